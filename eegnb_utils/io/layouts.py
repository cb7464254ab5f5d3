"""What recorders and scoring programs export, as data. The readers name no vendor."""

from typing import NamedTuple


class Headset(NamedTuple):
    """A table of samples, in µV. Each field is a pattern, in any letter case."""

    signature: str  # found among the file's first lines
    eeg: str  # the titles of its EEG
    triggers: str = ""  # other titles to keep
    events: str = ""  # a column of events, whose rows may hold no samples
    rate: str = ""  # its group is the sampling rate
    channels: str = ""  # for a file with no titles: its group is the number of channels


HEADSETS = {
    "OpenBCI GUI": Headset(
        r"%OpenBCI",
        r"(EXG|EEG) Channel \d+",
        triggers=r"Marker( Channel)?",
        rate=r"%Sample Rate = ([\d.]+)",
        channels=r"%Number of channels = (\d+)",
    ),
    "Mind Monitor": Headset(
        r"Delta_TP9.*RAW_TP9|RAW_TP9.*Delta_TP9", r"RAW_\w+", events="Elements"
    ),
    "EmotivPRO": Headset(
        r"EEG\.Counter",
        r"EEG\.[A-Z]{1,3}(\d+h?|z)",
        triggers=r"MarkerValueInt",
        rate=r"sampling rate: ?(?:eeg_)?(\d+)",
    ),
    "OpenViBE": Headset(
        r"Time:[\d.]+Hz",
        r"(?!Epoch$|Event (Id|Date|Duration)$).+",
        events="Event Id",
        rate=r"Time:([\d.]+)Hz",
    ),
}

#: A pattern that a scoring's first lines hold -> the spellings that are its own.
SCORING_CODES = {
    r"Signal ID:": {"a": "?"},  # Somnomedics Domino: an artefact
}

#: In these scorings, the column called "duration" is the time at which a stage ends.
ENDS_AS_DURATION = r"\*Duration_sec"  # Visbrain


class Tree(NamedTuple):
    """A scoring in XML: where its stages are, and the children of each, if any."""

    stages: str
    label: str = "."
    onset: str = ""
    duration: str = ""
    kind: str = ""  # a child that starts with "Stage" for a stage


TREES = {
    "Compumedics Profusion": Tree(".//SleepStages/SleepStage"),
    "NSRR": Tree(".//ScoredEvent", "EventConcept", "Start", "Duration", "EventType"),
}

#: Words of French and German titles, without their accents -> English.
TITLE_WORDS = {
    "time": "heure temps zeit uhrzeit",
    "start": "debut anfang beginn anfangszeit startzeit",
    "end": "fin ende endzeit",
    "duration": "duree dauer",
    "event": "evenement ereignis",
    "stage": "stade stadium schlafstadium",
    "epoch": "epoque epoche",
}
