"""How an observation learns from its field's other dates, and from its neighbours on the same date.

All exchange is by weighted means, so any number of dates and fields, in any order, will do.
Tensors are (field, date, ...), padded where a field has fewer dates.
"""

from dataclasses import dataclass, field

import torch
from torch import Tensor, nn

from polsoil.models.frozen.format_1 import features

# A field's dates are pooled over the days just before, the days just after, a month, and a season.
# Beyond that, tillage and rotation make it another field.
_NEAR_DAYS, _MONTH_DAYS, _SEASON_DAYS = 6.0, 25.0, 100.0
_POOLS = 4
_HEAD, _DATE, _SITE = 15, 23, 15


@dataclass
class Layout:
    """Which observations belong together."""

    day: Tensor
    present: Tensor
    occasion: Tensor
    """Numbers from 0; equal for the observations of one site on one day."""
    site: Tensor
    """Numbers from 0, in the shape of `day`."""
    most: tuple[int, int]
    """The most fields and dates seen in training. More than these earn no further confidence."""
    replay: list[Tensor] | None = None
    """The `record` of a sample of a scene, which then stands in for every pixel's neighbours."""
    record: list[Tensor] = field(default_factory=list)

    def __post_init__(self) -> None:
        ahead = self.day[:, None, :] - self.day[:, :, None]
        before, after = (-lag.abs() / _NEAR_DAYS - 30 * (lag > 0) for lag in (ahead, -ahead))
        exponents = [before, after, -((ahead / _MONTH_DAYS) ** 2), -((ahead / _SEASON_DAYS) ** 2)]
        kernels = torch.stack(exponents, 1).clamp(min=-30).exp()
        self.kernels = kernels * self.present[:, None, None, :]
        self.weight = self.present[..., None].float()

    def season_sum(self, values: Tensor) -> Tensor:
        return self.kernels[:, -1] @ values

    def group_sum(self, values: Tensor, group: Tensor) -> Tensor:
        """For each observation, the sum of `values` over its group."""
        index, rows = group.flatten(), values.flatten(0, 1)
        if self.replay is None:
            sums = rows.new_zeros(int(index.max()) + 1, rows.shape[1]).index_add(0, index, rows)
        else:
            sums = self.replay[len(self.record)]
        self.record.append(sums)
        return sums.index_select(0, index).view_as(values)

    def group_mean(self, values: Tensor, weight: Tensor, group: Tensor) -> Tensor:
        return _ratio(self.group_sum(torch.cat([values * weight, weight], -1), group))


def _ratio(sums: Tensor) -> Tensor:
    return sums[..., :-1] / (sums[..., -1:] + 1e-6)


CHANGE_COLUMNS = 28


def changes(inputs: Tensor, layout: Layout) -> Tensor:
    """Each power's change from its field's mean, the neighbours' mean change, how well the two agree,
    and how much of each is a steady trend, as growth would give."""
    seen = inputs[..., features.HAS_POWERS] * layout.weight
    powers = inputs[..., features.POWERS] * features.DB_PER_UNIT / 2
    dates, count = layout.season_sum(seen) + 1e-6, layout.season_sum(layout.weight) + 1e-6
    own = (powers - layout.season_sum(powers * seen) / dates) * seen
    total, fields = layout.group_sum(torch.cat([own, seen], -1), layout.occasion).chunk(2, -1)
    shared = (total - own) / (fields - seen).clamp(min=1) * seen * (fields > seen)
    day = layout.day[..., None]
    lag = (day - layout.season_sum(day) / count) / _MONTH_DAYS
    duration = (layout.season_sum(lag * lag) / count + 0.01).sqrt()
    position = (lag / duration).clamp(-3, 3)
    products = torch.cat([own * own, shared * shared, own * shared, own * position, shared * position], -1)
    own_size, shared_size, product, *trends = (layout.season_sum(products) / dates.repeat(1, 1, 5)).chunk(
        5, -1
    )
    own_size, shared_size = (own_size + 0.01).sqrt(), (shared_size + 0.01).sqrt()
    counts = [fields.amax(-1, keepdim=True).clamp(1, layout.most[0]), count.clamp(1, layout.most[1])]
    columns = [own, shared, own_size.log(), shared_size.log(), product / (own_size * shared_size)]
    columns += [*(trend * position for trend in trends), position, lag.clamp(-3, 3), duration.log()]
    return torch.cat([*columns, *(n.log() - 1.5 for n in counts), *(2 / n for n in counts)], -1)


class ContextBlock(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.sizes = [_POOLS * _HEAD, _DATE, _SITE, _POOLS + 2]
        self.norm = nn.LayerNorm(width)
        self.send = nn.Linear(width, sum(self.sizes))
        self.update = nn.Sequential(
            nn.Linear(width + sum(self.sizes[:-1]), 3 * width // 2),
            nn.SiLU(),
            nn.Linear(3 * width // 2, width),
        )

    def forward(self, state: Tensor, layout: Layout) -> Tensor:
        normal = self.norm(state)
        to_field, to_date, to_site, gates = self.send(normal).float().split(self.sizes, -1)
        with torch.autocast(state.device.type, enabled=False):
            # Learnt weights let one probe reading outweigh any number of plain dates.
            weights = (6 * torch.tanh(gates / 3)).exp() * layout.weight
            by_head = weights[..., :-2].transpose(1, 2)[..., None]
            values = to_field.unflatten(-1, (-1, _HEAD)).transpose(1, 2) * by_head
            messages = [
                _ratio(layout.kernels @ torch.cat([values, by_head], -1)).transpose(1, 2).flatten(2),
                layout.group_mean(to_date, weights[..., -2:-1], layout.occasion),
                layout.group_mean(to_site, weights[..., -1:], layout.site),
            ]
        return state + torch.as_tensor(self.update(torch.cat([normal, *messages], -1)))
