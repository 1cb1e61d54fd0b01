"""Made-up inputs, on which a network is tried and exported."""

import torch
from torch import Tensor

from polsoil.models.network.dense import WEATHER_FEATURES
from polsoil.models.zoo.series import Series

_DAYS_BETWEEN_PASSES = 6.0


def trial_series(
    features: int,
    fields: int = 3,
    passes: int = 5,
    days: int = 7,
    calendar_days: int = 40,
    past_only: bool = False,
) -> Series:
    """Make random series with no padding. With no passes or no days, there is one step of padding instead."""
    generator = torch.Generator().manual_seed(0)

    def steps(count: int, first_day: float) -> tuple[Tensor, Tensor, Tensor]:
        is_step = torch.full((fields, max(count, 1)), count > 0)
        day = first_day + _DAYS_BETWEEN_PASSES * torch.arange(max(count, 1))
        values = torch.randn(*is_step.shape, features, generator=generator) / 2
        return values * is_step[..., None], day * is_step, is_step

    of_passes = _, _, is_pass = steps(passes, first_day=0)
    return Series(
        *of_passes,
        *steps(days, first_day=-2),
        weather=torch.rand(fields, calendar_days, len(WEATHER_FEATURES), generator=generator),
        weather_day=torch.arange(float(calendar_days)).repeat(fields, 1) - 2,
        track=torch.randint(2, is_pass.shape, generator=generator) * is_pass,
        pass_share=is_pass.float(),
        pass_weight=(1 + torch.rand(is_pass.shape, generator=generator)) / 2 * is_pass,
        past_only=torch.tensor(past_only),
    )
