"""How an observation learns from its field's other dates, and from its neighbours on the same date.

All exchange is by weighted means, so any number of dates and fields, in any order, will do.
Tensors are (field, date, ...), padded where a field has fewer dates.
"""

from dataclasses import dataclass, field

import torch
from torch import Tensor, nn

from polsoil.models.network import features

# The time scales, in days, over which a field's dates are pooled. The longest is about a season:
# beyond it, tillage and rotation make it another field.
_SCALES_DAYS = (7.0, 60.0, 100.0)
_HEAD, _DATE, _SITE = 16, 24, 16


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
        gap = (self.day[:, :, None] - self.day[:, None, :]).abs()
        near, *far = (gap / scale for scale in _SCALES_DAYS)
        kernels = torch.stack([-near, *(-(lag**2) for lag in far)], 1).clamp(min=-30).exp()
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


CHANGE_COLUMNS = 19


def changes(inputs: Tensor, layout: Layout) -> Tensor:
    """Each power's change from its field's mean, the neighbours' mean change, and how well the two agree."""
    seen = inputs[..., features.HAS_POWERS] * layout.weight
    powers = inputs[..., features.POWERS] * features.DB_PER_UNIT / 2
    dates = layout.season_sum(seen) + 1e-6
    own = (powers - layout.season_sum(powers * seen) / dates) * seen
    total, fields = layout.group_sum(torch.cat([own, seen], -1), layout.occasion).chunk(2, -1)
    shared = (total - own) / (fields - seen).clamp(min=1) * seen
    moments = layout.season_sum(torch.cat([own * own, shared * shared, own * shared], -1)) / dates.repeat(1, 1, 3)
    own_size, shared_size, product = moments.chunk(3, -1)
    own_size, shared_size = (own_size + 0.01).sqrt(), (shared_size + 0.01).sqrt()
    counts = [
        fields.amax(-1, keepdim=True).clamp(1, layout.most[0]),
        layout.season_sum(layout.weight).clamp(1, layout.most[1]),
    ]
    columns = [own, shared, own_size.log(), shared_size.log(), product / (own_size * shared_size)]
    return torch.cat([*columns, *(count.log() - 1.5 for count in counts), *(2 / count for count in counts)], -1)


class ContextBlock(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.sizes = [len(_SCALES_DAYS) * _HEAD, _DATE, _SITE, len(_SCALES_DAYS) + 2]
        self.norm = nn.LayerNorm(width)
        self.send = nn.Linear(width, sum(self.sizes))
        self.update = nn.Sequential(
            nn.Linear(width + sum(self.sizes[:-1]), 3 * width // 2), nn.SiLU(), nn.Linear(3 * width // 2, width)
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
