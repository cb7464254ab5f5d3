import numpy as np
import pytest

from eegnb_utils import BANDS, differential_entropy
from eegnb_utils.electrodes import SEED_CHANNELS
from eegnb_utils.recordings import CLIP_LABELS, CLIP_SECONDS
from eegnb_utils.simulate.emotion import simulate_viewer


def test_a_viewer_sees_the_same_clips_in_each_session():
    trials = list(simulate_viewer(3, sessions=2, shorten=100))
    assert [(t.session, t.clip) for t in trials] == [
        (session, clip) for session in (1, 2) for clip in range(1, 16)
    ]
    assert [t.label for t in trials] == 2 * list(CLIP_LABELS)
    shapes = [(62, 200 * round(seconds / 100)) for seconds in CLIP_SECONDS]
    assert [t.eeg.shape for t in trials] == 2 * shapes
    assert 3e-6 < trials[0].eeg.std() < 50e-6
    assert not np.array_equal(trials[0].eeg, trials[15].eeg)


def test_the_person_fixes_every_draw():
    first, again, other = (next(simulate_viewer(p, shorten=100)) for p in (1, 1, 2))
    np.testing.assert_array_equal(first.eeg, again.eeg)
    assert not np.array_equal(first.eeg, other.eeg)


def test_each_emotion_raises_its_own_band_in_its_own_place():
    def entropy(effect):
        trials = simulate_viewer(0, shorten=40, effect=effect)
        return np.concatenate([differential_entropy(t.eeg[None], 200) for t in trials])

    gain, labels = entropy(1) - entropy(0), np.array(CLIP_LABELS)
    for label, channel, band in [
        ("positive", "T7", "gamma"),
        ("neutral", "O1", "alpha"),
        ("negative", "Fp1", "gamma"),
    ]:
        here = gain[:, SEED_CHANNELS.index(channel), list(BANDS).index(band)]
        assert here[labels == label].mean() > here[labels != label].mean() + 0.04


@pytest.mark.parametrize(
    "options", [{"sessions": 0}, {"shorten": 0}, {"shorten": 500}, {"effect": -1}]
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match="Use sessions"):
        next(simulate_viewer(0, **options))
