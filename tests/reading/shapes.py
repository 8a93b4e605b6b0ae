"""Made-up studies of any size, and the shapes in which programs and people save them."""

import numpy as np
import pandas as pd

NAMES = ["Alto", "Diet Brio", "Cova", "Dünà", "Esko", "Fino", "Gala", "Halo", "Iris", "Juno"]
NAMES += ["Kiwi", "Lima", "Mora", "Nova", "Opal", "Pico", "Quin", "Rio", "Sol", "Tula"]
WORDS = ["Sweet", "Sour", "Very fizzy", "Flat", "Bitter", "Thin"]


def ratings(seed, rows=None, columns=None):
    """Subjects by stimuli, from 1 to 9."""
    rng = np.random.default_rng(seed)
    columns = columns or int(rng.integers(4, 9))
    rows = rows or int(rng.integers(12, 40))
    subjects = pd.Index([str(101 + k) for k in range(rows)], name="subject")
    return pd.DataFrame(rng.integers(1, 10, (rows, columns)), subjects, NAMES[:columns])


def picks(seed):
    """Subjects by stimuli, 0 or 1. One subject picks everything, and one nothing."""
    frame = (ratings(seed) > 5).astype(int)
    frame.iloc[3], frame.iloc[1] = 1, 0
    return frame


def checks(seed):
    """Subjects and stimuli by attributes, 0 or 1."""
    rng = np.random.default_rng(seed)
    subjects, stimuli, attributes = rng.integers(3, 7, 3)
    labels = [[str(k + 1) for k in range(subjects)], NAMES[:stimuli]]
    rows = pd.MultiIndex.from_product(labels, names=["subject", "stimulus"])
    frame = pd.DataFrame(rng.integers(0, 2, (len(rows), attributes)), rows, WORDS[:attributes])
    frame.iloc[0] = 1
    return frame


def distances(seed, size=None):
    """A symmetric matrix, to two decimals."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(size or int(rng.integers(4, 12)), 2))
    apart = np.linalg.norm(points[:, None] - points, axis=-1).round(2) + 0.01
    np.fill_diagonal(apart, 0)
    return pd.DataFrame(apart.round(2), NAMES[: len(points)], NAMES[: len(points)])


def numbered(frame, rows=True, columns=False):
    """A table whose labels are 1, 2, ... on one side or both."""
    index, names = ([str(k + 1) for k in range(size)] for size in frame.shape)
    index = pd.Index(index, name=frame.index.name) if rows else frame.index
    return pd.DataFrame(frame.to_numpy(), index, names if columns else frame.columns)


def as_text(rows, mark=","):
    """Rows of any lengths as delimited text."""

    def quoted(cell):
        text = "" if pd.isna(cell) else str(cell)
        return '"{}"'.format(text.replace('"', '""')) if set(text) & {mark, '"', "\n"} else text

    return "".join(mark.join(map(quoted, row)) + "\n" for row in rows)


def body(frame):
    """A table's rows, each with its labels in front."""
    return frame.reset_index().to_numpy(dtype=object).tolist()


def qualtrics(questions, ids=True, words=("Start Date", "Response Type", "Duration (in seconds)")):
    """Rows of an export. `questions` maps each code to its wording and a table or a column."""
    names = ["StartDate", "Status", "Duration (in seconds)", "ResponseId", "UserLanguage"]
    texts, parts = [*words, "Response ID", "User Language"], []
    for code, (wording, answers) in questions.items():
        grid = isinstance(answers, pd.DataFrame)
        names += [f"{code}_{k + 1}" for k in range(answers.shape[1])] if grid else [code]
        texts += [f"{wording} - {item}" for item in answers] if grid else [wording]
        parts.append(answers)
    rows = [
        [f"2026-03-02 10:{k % 60:02}:05", 0, 200 + 7 * k, subject, "EN", *answers]
        for k, (subject, *answers) in enumerate(body(pd.concat(parts, axis=1).astype(object)))
    ]
    return [names, texts, *[[f'{{"ImportId":"{name}"}}' for name in names]] * ids, *rows]


def survey_monkey(frame, question="How much do you like each?"):
    """Rows of an export with one grid, between two other questions."""
    own = ["Respondent ID", "Collector ID", "Start Date", "IP Address", "First Name"]
    gap = [""] * (frame.shape[1] - 1)
    rows = [
        [subject, 4471, "03/02/2026 10:11:05 AM", "", "", ["Woman", "Man"][k % 2], *answers, ""]
        for k, (subject, *answers) in enumerate(body(frame))
    ]
    lower = [*[""] * len(own), "Response", *frame, "Open-Ended Response"]
    return [[*own, "You are", question, *gap, "Anything else?"], lower, *rows]


def listed(frame, mark):
    """Each row's ticked columns in one cell."""
    return frame.apply(lambda row: mark.join(frame.columns[row == 1]), axis=1)


def printed(frame, width=200, left=False):
    """A table as R prints it, in as many parts as the screen's width needs."""
    side = ["", *frame.index]
    side = [label.ljust(max(map(len, side))) for label in side]
    parts = [side]
    for name, column in frame.items():
        cells = [name, *column]
        size = max(map(len, cells))
        if len(parts[-1][0]) + size >= width:
            parts.append(side)
        padded = [cell.ljust(size) if left else cell.rjust(size) for cell in cells]
        parts[-1] = [f"{line} {cell}" for line, cell in zip(parts[-1], padded, strict=True)]
    return "".join(f"{line}\n" for part in parts for line in part)
