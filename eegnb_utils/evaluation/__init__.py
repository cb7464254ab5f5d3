"""Split, predict, score, and say how sure we can be."""

from eegnb_utils._moved import moved_from
from eegnb_utils.evaluation.predictions import cross_predict
from eegnb_utils.evaluation.scores import METRICS, score, summarize
from eegnb_utils.evaluation.splits import Fold
from eegnb_utils.evaluation.statistics import mean_interval, paired_difference
from eegnb_utils.evaluation.steps import Upsampled

__all__ = [
    "Fold",
    "METRICS",
    "Upsampled",
    "cross_predict",
    "mean_interval",
    "paired_difference",
    "score",
    "summarize",
]


__getattr__ = moved_from(__name__)
