"""Networks and losses as a user might write them, some of them wrongly."""

import torch
from torch import nn


class Careless(nn.Module):
    """It heeds neither padding nor `past_only`, uses the day's own number, and reads all the weather."""

    def __init__(self, sizes, hidden=12):
        super().__init__()
        self.entry = nn.Linear(sizes.features + sizes.weather_features + 1, hidden)
        self.both_ways = nn.LSTM(hidden, hidden, batch_first=True, bidirectional=True)

    def forward(self, series):
        weather = series.weather.mean(dim=1, keepdim=True).expand(-1, series.passes.shape[1], -1)
        inputs = torch.cat([series.passes, weather, series.pass_day[..., None] / 100], dim=-1)
        return self.both_ways(self.entry(inputs))[0]


class Plain(nn.Module):
    def __init__(self, sizes):
        super().__init__()
        self.layer = nn.Linear(sizes.features, 8)

    def forward(self, series):
        return self.layer(series.passes)


class Branching(Plain):
    """An exporter keeps the branch that its example takes, in silence."""

    def forward(self, series):
        return self.layer(series.passes) * (2 if len(series.passes) > 20 else 1)


class LastPassOnly(Plain):
    def forward(self, series):
        return self.layer(series.passes[:, -1])


class WrongAxis(Plain):
    def forward(self, series):
        return self.layer(series.passes.transpose(1, 2))


class AcrossFields(nn.Module):
    def __init__(self, sizes):
        super().__init__()
        self.gru = nn.GRU(sizes.features, 8)

    def forward(self, series):
        return self.gru(series.passes)[0]


class Absolute(nn.Module):
    def __init__(self, scale=1.0):
        super().__init__()
        self.scale = scale

    def forward(self, estimate, truth, spread):
        return self.scale * abs(estimate - truth) / spread


def not_a_number(estimate, truth, spread):
    return (estimate - truth).log()


def already_a_mean(estimate, truth, spread):
    return ((estimate - truth) ** 2).mean()


def halving(done):
    return 0.5**done


class Attending(nn.Module):
    """PyTorch's own attention gives NaN for a field whose passes are all masked."""

    def __init__(self, sizes):
        super().__init__()
        self.entry = nn.Linear(sizes.features, 8)
        self.layer = nn.TransformerEncoderLayer(8, 2, 16, batch_first=True)

    def forward(self, series):
        return self.layer(self.entry(series.passes), src_key_padding_mask=~series.is_pass)
