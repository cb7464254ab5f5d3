"""A sleep baseline with context and no graph, after Dong et al. (2017)."""

import torch
from torch import Tensor, nn


class MLPLSTM(nn.Module):
    """An MLP encodes each epoch, and an LSTM reads the epochs in order.

    Maps (examples, context, channels, bands) to the middle epoch's logits. The
    window is centred, like GraphSleepNet's, so the LSTM reads it in both directions
    and the two states that meet in the middle are classified.
    """

    def __init__(
        self,
        n_channels: int,
        n_bands: int,
        n_classes: int = 5,
        *,
        hidden: int = 32,
        dropout: float = 0.2,
    ) -> None:
        super().__init__()
        self.mlp = nn.Sequential(
            nn.Flatten(2),
            nn.Linear(n_channels * n_bands, hidden),
            nn.ReLU(),
            nn.Dropout(dropout),
            nn.Linear(hidden, hidden),
            nn.ReLU(),
        )
        self.from_past = nn.LSTM(hidden, hidden, batch_first=True)
        self.from_future = nn.LSTM(hidden, hidden, batch_first=True)
        self.head = nn.Linear(2 * hidden, n_classes)

    def forward(self, x: Tensor) -> Tensor:
        encoded, middle = self.mlp(x), x.shape[1] // 2
        past, _ = self.from_past(encoded[:, : middle + 1])
        future, _ = self.from_future(encoded[:, middle:].flip(1))
        return self.head(torch.cat([past[:, -1], future[:, -1]], dim=1))
