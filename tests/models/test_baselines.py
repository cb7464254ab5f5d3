import pytest
import torch

from eegnb_utils.models.baselines import MLPLSTM


@pytest.mark.parametrize("context", [1, 5])
def test_logits_depend_on_every_epoch_of_their_own_window_only(context):
    torch.manual_seed(0)
    x = torch.randn(2, context, 3, 4, requires_grad=True)
    logits = MLPLSTM(3, 4)(x)
    logits[0].sum().backward()
    assert logits.shape == (2, 5)
    assert (x.grad[0].abs().sum(dim=(1, 2)) > 0).all()
    assert not x.grad[1].any()
