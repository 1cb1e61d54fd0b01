import copy

import pytest
import torch

from polsoil.train.optimizer import Muon


@pytest.mark.skipif(not hasattr(torch.optim, "Muon"), reason="PyTorch has Muon from version 2.9")
def test_it_steps_as_pytorchs_muon_and_adamw_do():
    torch.manual_seed(0)
    start = torch.nn.Sequential(torch.nn.Linear(20, 48), torch.nn.Linear(48, 32), torch.nn.Linear(32, 2))
    ours, theirs = copy.deepcopy(start), copy.deepcopy(start)
    options = {"lr": 0.01, "weight_decay": 0.5}
    optimizers = [
        Muon(ours.parameters(), **options),
        torch.optim.Muon([theirs[0].weight, theirs[1].weight], adjust_lr_fn="match_rms_adamw", **options),
        torch.optim.AdamW([theirs[0].bias, theirs[1].bias, *theirs[2].parameters()], **options),
    ]
    for _ in range(4):
        for one, other in zip(ours.parameters(), theirs.parameters(), strict=True):
            one.grad = torch.randn_like(one)
            other.grad = one.grad.clone()
        for optimizer in optimizers:
            optimizer.step()
    for first, one, other in zip(start.parameters(), ours.parameters(), theirs.parameters(), strict=True):
        assert (one - other).norm() < 0.03 * (other - first).norm()  # PyTorch rounds to bfloat16
