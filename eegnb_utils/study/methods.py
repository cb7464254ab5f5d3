"""A methods paragraph, written from the objects that did the work."""

from collections.abc import Iterable
from importlib.metadata import version

import numpy as np
import pandas as pd
from pyriemann.classification import MDM
from pyriemann.estimation import XdawnCovariances
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import Pipeline

import eegnb_utils
from eegnb_utils._runtime.names import markdown_text
from eegnb_utils.evaluation import compare
from eegnb_utils.evaluation.permutation import PermutationResult
from eegnb_utils.study.decoding import Decoder
from eegnb_utils.study.edges import EdgeTest
from eegnb_utils.study.features import default_segment
from eegnb_utils.study.measuring import Measured
from eegnb_utils.study.networks import GraphClassifier, network_name

_MEASURES = {
    "imcoh": "the absolute imaginary part of coherency (Nolte et al., 2004)",
    "coh": "coherence",
    "msc": "magnitude-squared coherence",
    "pli": "the phase lag index (Stam et al., 2007)",
    "wpli": "the weighted phase lag index (Vinck et al., 2011)",
    "plv": "the phase-locking value of the band-passed signals",
    "pearson": "the absolute correlation of the band-passed signals",
    "pdc": "partial directed coherence of order 5, averaged over both directions",
}
#: A citation as the paragraph gives it -> its reference. Only those cited are listed.
REFERENCES = {
    "Barachant et al., 2012": (
        "Barachant, A., Bonnet, S., Congedo, M. and Jutten, C. (2012). Multiclass "
        "brain-computer interface classification by Riemannian geometry. *IEEE "
        "Transactions on Biomedical Engineering* 59(4), 920–928."
    ),
    "Fey and Lenssen, 2019": (
        "Fey, M. and Lenssen, J. E. (2019). Fast graph representation learning with "
        "PyTorch Geometric. *ICLR Workshop on Representation Learning on Graphs and "
        "Manifolds*."
    ),
    "Gramfort et al., 2013": (
        "Gramfort, A. et al. (2013). MEG and EEG data analysis with MNE-Python. "
        "*Frontiers in Neuroscience* 7, 267."
    ),
    "Nichols and Holmes, 2002": (
        "Nichols, T. E. and Holmes, A. P. (2002). Nonparametric permutation tests for"
        " functional neuroimaging: a primer with examples. *Human Brain Mapping* "
        "15(1), 1–25."
    ),
    "Nolte et al., 2004": (
        "Nolte, G. et al. (2004). Identifying true brain interaction from EEG data "
        "using the imaginary part of coherency. *Clinical Neurophysiology* 115(10), "
        "2292–2307."
    ),
    "Pedregosa et al., 2011": (
        "Pedregosa, F. et al. (2011). Scikit-learn: machine learning in Python. "
        "*Journal of Machine Learning Research* 12, 2825–2830."
    ),
    "Rivet et al., 2009": (
        "Rivet, B., Souloumiac, A., Attina, V. and Gibert, G. (2009). xDAWN algorithm"
        " to enhance evoked potentials: application to brain-computer interface. "
        "*IEEE Transactions on Biomedical Engineering* 56(8), 2035–2043."
    ),
    "Stam et al., 2007": (
        "Stam, C. J., Nolte, G. and Daffertshofer, A. (2007). Phase lag index: "
        "assessment of functional connectivity from multi channel EEG and MEG with "
        "diminished bias from common sources. *Human Brain Mapping* 28(11), "
        "1178–1193."
    ),
    "Vinck et al., 2011": (
        "Vinck, M., Oostenveld, R., van Wingerden, M., Battaglia, F. and Pennartz, C."
        " M. (2011). An improved index of phase-synchronization for "
        "electrophysiological data in the presence of volume-conduction, noise and "
        "sample-size bias. *NeuroImage* 55(4), 1548–1565."
    ),
}


def _listed(names: Iterable[object]) -> str:
    *rest, last = [markdown_text(name) for name in names]
    return f"{', '.join(rest)} and {last}" if rest else last


def _recordings(data: Measured) -> str:
    study, table = data.study, data.table
    rates = sorted({raw.info["sfreq"] for raw in study.recordings.values()})
    counts = [f"{n:,} {k}" for k, n in table["label"].value_counts(sort=False).items()]
    locked = (
        "" if study.tmin is None else f", starting {study.tmin:g} s from each event"
    )
    unit = "V/m²" if "csd" in next(iter(study.recordings.values())) else "V"
    swing = (
        f"{data.max_swing * 1e6:g} µV" if unit == "V" else f"{data.max_swing:g} V/m²"
    )
    return (
        f"We analysed {len(study.recordings)} EEG recordings of "
        f"{study.table['person'].nunique()} people ({markdown_text(study.name)}), "
        f"sampled at {_listed(f'{rate:g}' for rate in rates)} Hz, with MNE-Python "
        f"{version('mne')} (Gramfort et al., 2013). {_cleaning(data)} Signals from "
        f"{len(data.channels)} channels were cut into windows of {study.seconds:g} s"
        f"{locked}, outside any marked bad spans and pauses, and taken at "
        f"{data.sfreq:g} Hz. We rejected {(data.faults != '').any(axis=1).sum():,} of "
        f"{len(study.table):,} windows for a flat or missing channel, or for more than "
        f"{swing} from peak to peak. We used {len(table):,} windows of "
        f"{table['person'].nunique()} people ({_listed(counts)})."
    )


def _cleaning(data: Measured) -> str:
    steps, cleaning = [], data.cleaning
    if cleaning.band:
        low, high = cleaning.band
        band = (
            f"from {low:g} to {high:g}"
            if low and high
            else f"above {low:g}"
            if low
            else f"below {high:g}"
        )
        steps.append(
            f"filtered to keep the band {band} Hz (Butterworth, order 4, zero phase)"
        )
    if cleaning.notch:
        steps.append(f"notch-filtered at {cleaning.notch:g} Hz")
    if counts := [len(names) for names in data.repaired.values()]:
        steps.append(
            "repaired by spherical splines where channels were marked bad "
            f"({sum(counts)} channels in {len(counts)} recordings, at most "
            f"{max(counts)} in one)"
        )
    if cleaning.reference:
        steps.append(
            f"referenced to the mean of {_listed(cleaning.used_up or ['all channels'])}"
        )
    if not steps:
        return "We applied no filter and no new reference."
    return f"Each recording was {', then '.join(steps)}."


def _features(data: Measured) -> str:
    bands = [f"{name} {low:g}–{high:g} Hz" for name, (low, high) in data.bands.items()]
    segment = default_segment(data.study.seconds)
    how = f", from half-overlapping Hann segments of {segment:g} s"
    return (
        f"In each window and band ({_listed(bands)}), we computed each channel's "
        f"differential entropy, and for each pair of channels {_MEASURES[data.method]}"
        f"{how * (data.method not in ('plv', 'pearson', 'pdc'))}."
    )


def _model(estimator: object) -> str:
    if isinstance(estimator, Decoder) and estimator.model == "logistic":
        return f"logistic regression on the standardised entropies, C = {estimator.C:g}"
    if isinstance(estimator, Decoder | GraphClassifier):
        if estimator.edges != "measured":
            moved = estimator.edges == "shuffled"
            return (
                f"a control, with the edges {'moved at random' if moved else 'removed'}"
            )
        density: float | None
        if isinstance(estimator, Decoder):
            name, density = estimator.model, estimator.density
            density = None if name == "GraphSleepNet" else density
        else:
            layers = {type(x).__name__ for x in estimator.module_.modules()}
            convolutions = sorted(x for x in layers if "Conv" in x) or ["its own"]
            name = f"{network_name(estimator)}, with {_listed(convolutions)} layers"
            density = estimator.density_
        edges = f", on the strongest {density:.0%} of pairs" if density else ""
        weights = sum(x.numel() for x in estimator.module_.parameters())
        return (
            f"the network {name}{edges}; {weights:,} weights, trained by Adam for "
            f"{estimator.steps} batches of {estimator.batch_size} at a learning rate "
            f"of {estimator.lr:g} and a weight decay of {estimator.weight_decay:g}, "
            "with labels weighted equally"
        )
    if isinstance(estimator, RandomForestClassifier):
        return (
            f"{estimator.n_estimators} trees on {estimator.n_features_in_:,} features"
        )
    if isinstance(estimator, MDM):
        return "the nearest Riemannian mean of covariances; Barachant et al., 2012"
    if isinstance(estimator, Pipeline) and isinstance(estimator[0], XdawnCovariances):
        rest = _listed(type(step).__name__ for step in estimator[1:])
        filters = f"{estimator[0].nfilter} xDAWN filters for each label"
        return f"{filters}, then {rest}; Rivet et al., 2009"
    return markdown_text(estimator)


def _evaluation(data: Measured, predictions: pd.DataFrame, fits: pd.DataFrame) -> str:
    models = fits.groupby("model", sort=False)["estimator"].first()
    shared = (predictions.groupby("person")["fold"].nunique() > 1).any()
    seeds = fits["seed"].nunique() if "seed" in fits else 1
    pooled = compare(predictions, models.index[0], 0.0).pooled
    described = [f"{markdown_text(k)} ({_model(x)})" for k, x in models.items()]
    scoring = "computed for each person, with 95% t intervals over people"
    if pooled:
        scoring = "pooled over people, with 95% intervals from resampling them"
    return (
        f"We compared these models: {'; '.join(described)}. They were tested in "
        f"{fits['fold'].nunique()} folds on {markdown_text(fits['protocol'].iloc[0])}; "
        f"{'the same people were' if shared else 'no person was'} in both training and "
        "test. Each model, with its scaling, was fitted within each fold. "
        + f"Scores of random models are means over {seeds} seeds. "
        * (seeds > 1)
        + f"Balanced accuracy was {scoring}, not corrected for the number of "
        f"comparisons. We used eegnb-utils {eegnb_utils.__version__}, PyTorch "
        f"{version('torch').partition('+')[0]}, PyTorch Geometric "
        f"{version('torch-geometric')} (Fey and Lenssen, 2019), pyRiemann "
        f"{version('pyriemann')} and scikit-learn {version('scikit-learn')} "
        "(Pedregosa et al., 2011)."
    )


def _tests(chance: dict[str, PermutationResult], edges: list[EdgeTest]) -> list[str]:
    sentences = [
        f"{markdown_text(name)} was tested against chance by refitting it on "
        f"{len(result.null)} permutations of the labels, which moved whole stretches "
        f"within a person, or whole people (p = {result.p:.2g})."
        for name, result in chance.items()
    ]
    for test in edges:
        what = "The edges were compared between labels"
        if test.model:
            what = (
                f"Each edge's first-order effect on {markdown_text(test.model)}'s log "
                "probability of the true label, in test folds, was compared with zero"
            )
        sentences.append(
            f"{what} by {test.n_permutations} permutations with people as the unit, "
            f"corrected over all {len(test.table):,} tests by the maximum statistic "
            f"(Nichols and Holmes, 2002); {len(test.supported)} had p ≤ 0.05."
        )
    return sentences


def methods_text(
    data: Measured,
    predictions: pd.DataFrame,
    fits: pd.DataFrame,
    chance: dict[str, PermutationResult] | None = None,
    edges: list[EdgeTest] | None = None,
) -> str:
    """Markdown: what was done, and its references. See `write_report`."""
    rows = predictions["row"].to_numpy()
    if rows.max() >= len(data.table) or not np.array_equal(
        data.table["label"].to_numpy()[rows], predictions["true"]
    ):
        raise ValueError("The predictions are not of this study's windows. Run again.")
    keys = ["protocol", "model", "fold"]
    if set(map(tuple, fits[keys].to_numpy())) != set(
        map(tuple, predictions[keys].to_numpy())
    ):
        raise ValueError(
            "Give the predictions and the fits of one call of cross_predict."
        )
    parts = [_recordings(data), _features(data), _evaluation(data, predictions, fits)]
    tests = " ".join(_tests(chance or {}, edges or []))
    text = "\n\n".join(filter(None, [" ".join(parts[:2]), parts[2], tests]))
    cited = sorted(entry for key, entry in REFERENCES.items() if key in text)
    return f"## Methods\n\n{text}\n\n## References\n\n" + "".join(
        f"- {x}\n" for x in cited
    )
