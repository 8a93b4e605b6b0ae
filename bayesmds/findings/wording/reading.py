"""What the reader decided, and its doubts about a file."""

_NO_HEADER = "{source}: row {row} ({labels:4}) is read as judgments, and the columns are numbered."
_NUMERIC_HEADER = "numbers in row {row} ({labels:4}) are read as the columns' labels."
_NO_LABELS = "{source}: no column seems to hold labels, so the rows are numbered."
_OR_JUDGMENTS = (
    "If they are judgments, give {remedy[0]}; {remedy[1]} confirms that they are labels."
)
_BLOCKS = "is read as a {role}, such as {labels[0]!r}, and {labels[1]!r} as an attribute."
_CHOSEN = "{source}: the cells under {labels:3} are read as the stimuli chosen, in that order."
_TWINS = "{labels[0]!r} and {labels[1]!r} are read as two. If they are one, spell them alike."

WORDING: dict[str, str | tuple[str, ...]] = {
    # Faults that a side table can have too. It takes no option, so is told the first sentence only.
    "wrong_encoding": (
        "{source}, row {row}: this is not {encoding} text.",
        "Save the table as CSV UTF-8, or name its encoding, as in {remedy}.",
    ),
    "several_sheets": (
        "{source} has tables on the sheets {labels:20}.",
        "Choose one, as in {remedy}.",
    ),
    "not_a_number": (
        "{cell} is not a number.",
        "Correct it or, if it means missing, give {remedy}.",
    ),
    "ambiguous_mark": (
        "{cell} could hold a decimal mark or a thousands separator.",
        "Give {remedy[0]} for the first, or {remedy[1]} for the second.",
    ),
    # The file and its header.
    "code_page": (
        "{source} is not UTF-8 and was read as {encoding}, which gives {sample!r}. If that is "
        "misspelt, save it as CSV UTF-8.",
        "For a file of judgments you may instead name the encoding, as in {remedy}.",
    ),
    "header_rows": "Rows {first} to {last} are the header.",
    "no_header": (
        _NO_HEADER,
        "If it is the header, give {remedy[0]}; {remedy[1]} confirms that there is no header.",
    ),
    "no_likely_header": (
        _NO_HEADER,
        "If that is right, {remedy} confirms that there is no header.",
    ),
    "numeric_header": "The " + _NUMERIC_HEADER,
    "maybe_numeric_header": ("{source}: the " + _NUMERIC_HEADER, _OR_JUDGMENTS),
    # The rows' labels.
    "label_column": "The column {column!r} labels the {role:nouns}.",
    "unnamed_label_column": "Column {number} labels the {role:nouns}.",
    "rows_numbered": "No column labels the {role:nouns}, so they are numbered.",
    "no_labels": (
        _NO_LABELS,
        "If {labels} holds them, give {remedy[0]}; {remedy[1]} confirms that the first column "
        "holds judgments.",
    ),
    "no_likely_labels": (
        _NO_LABELS,
        "If that is right, {remedy} confirms that the first column holds judgments.",
    ),
    "numbers_as_labels": (
        "{source}: the numbers in the column {labels} are read as the rows' labels.",
        _OR_JUDGMENTS,
    ),
    "two_label_columns": (
        "{source}: {labels[0]!r} is read as the subjects and {labels[1]!r} as the stimuli.",
        "If it is the reverse, give {remedy:join and }.",
    ),
    # Columns that hold no judgments.
    "passed_over": "Passed over {what}: {labels:12}.",
    "passed_unnamed": "Passed over {what}.",
    "row_numbers": "the rows' numbers",
    "other_identifiers": "other identifiers",
    "label_copies": "copies of the labels",
    "dates": "dates and times",
    "survey_columns": "the survey tool's own columns",
    "other_questions": "other questions",
    "not_choices": "what holds no choices",
    "set_aside": (
        "{source}: passed over {labels:12} {why}.",
        "To read judgments there, give {remedy[0]}; {remedy[1]} confirms that there are none.",
    ),
    "as_background": "as background",
    "as_constant": "for having the same value in every row",
    "outside_question": "for lying outside the question that is read",
    "odd_column": (
        "{source}: the column {labels} is read as judgments, but {sign}.",
        "If it holds none, give {remedy}.",
    ),
    "unlike_values": "its values are unlike the others'",
    "unlike_name": "its name suggests otherwise",
    # What the rows and columns stand for.
    "many_columns": (
        "{source}: read as {shape[0]:of subject} who judged {shape[1]:of stimulus}.",
        "If the rows are the stimuli, give {remedy[0]}; {remedy[1]} confirms that they are the "
        "subjects.",
    ),
    "stimuli_in_rows": (
        "{source}: the corner {labels[0]!r} makes the rows stimuli, and the columns subjects such "
        "as {labels[1]!r}.",
        "For the reverse, give {remedy[0]}; {remedy[1]} confirms it.",
    ),
    "situation_columns": (
        "The columns such as {item!r} are read as situations.",
        "If they are qualities that were judged, give {remedy}.",
    ),
    "maybe_pairs": (
        "If each row is about a pair, give {remedy[0]}, {remedy[1]} and {remedy[2]}, and "
        "{remedy[3]} if a column says who judged it."
    ),
    "blocks": "Each block of columns " + _BLOCKS,
    "maybe_blocks": (
        "{source}: each block of columns " + _BLOCKS,
        "If {labels[1]!r} is a stimulus and the blocks are situations, give {remedy[0]}.",
        "For one block alone, give {remedy[1]}.",
    ),
    "matrix": "The table is read as {shape} of {size:of object}: {labels} and so on.",
    "maybe_matrix": (
        "{source}: the table has no labels{side} and is read as {shape} of {size:of object}.",
        "If each row is a subject, give {remedy[0]}; {remedy[1]} confirms the matrix.",
    ),
    "one_side": " on one side",
    "bare_triangle": "a triangle with no diagonal",
    "mirrored_matrix": "a matrix",
    "asymmetric_matrix": "an asymmetric matrix",
    # Codes and ticks.
    "yes_and_no": "Yes is read as 1 and no as 0, whatever their codes.",
    "anchored_points": "Cells such as {labels:2} are read by their numbers.",
    "code_meaning": "{number:g} means {meaning!r}",
    "non_answer": (
        "{place}: the code {meanings:join and }, which is no point on a scale.",
        "To read it as missing, give {remedy}.",
    ),
    "non_answer_in_scale": (
        "{source}: the code {meanings:join and }, and is read as a point in the middle of the "
        "scale.",
        "To read it as missing, give {remedy}.",
    ),
    "code_past_scale": (
        "{source}: the code {number:g} means {labels[1]!r}, and is read as the top of the scale, "
        "above {labels[0]!r}.",
        "If it is no answer, give {remedy}.",
    ),
    "ticks": "A filled cell is read as a tick, 1, and an empty one as 0.",
    "listed_options": (
        "The column {column!r} lists {count:of option}, parted by {mark!r}. Each is 1 where it is "
        "listed and otherwise 0."
    ),
    "one_option": "{labels} is read as one option.",
    "maybe_separator": (
        "{source}: answers are parted at each {mark!r}, which gives the options {labels}.",
        "If an option holds that sign itself, reword it in the file; {remedy} confirms the "
        "options.",
    ),
    # Orderings.
    "orderings": "The columns {labels:3} name each subject's choices, from the first on.",
    "first_row_ordering": "The first row names stimuli, so it is an ordering and no header.",
    "orderings_or_numbers": (
        _CHOSEN,
        "If the judgments are in {others:3}, give {remedy[0]}; {remedy[1]} confirms the orderings.",
    ),
    "maybe_orderings": (
        _CHOSEN,
        "If each column is a stimulus, give {remedy[0]}; {remedy[1]} confirms the orderings.",
    ),
    "maybe_ranks": (
        "{source}: {labels} is read as a stimulus, and its numbers as its ranks.",
        "If they are the numbers of the stimuli that were put first, give {remedy[0]}; "
        "{remedy[1]} confirms that they are ranks.",
    ),
    "maybe_no_choice": (
        "{source}: {labels} is read as a stimulus.",
        "If it means no choice, give {remedy}.",
    ),
    # Best–worst answers and their design.
    "maybe_best_worst": (
        "{source}: {labels} and the like are read as stimuli.",
        "If they are the best and worst of each task, give {remedy[0]}; {remedy[1]} confirms that "
        "they are stimuli.",
    ),
    "design": (
        "The design has {tasks:of task} in {versions:of version}, each with {shown:join to } of "
        "{items:of item}."
    ),
    "maybe_task_numbers": (
        "{source}: the first column counts up from 1, and is read as each task's first item. If it "
        "numbers the tasks, or to confirm that it does not, add a header such as version, task, "
        "item1, item2."
    ),
    "tasks_in_order": "The tasks of each version are taken in the design's order, from 1.",
    "tasks_not_asked": "Some tasks were not asked: {counts}.",
    "task_counts": "{sources[0]} has {tasks} tasks, but {sources[1]} answers {asked}",
    "empty_tasks": "Passed over {count:of task} with no items and no answer.",
    "answers_as_items": "The answers are read as the items themselves, and not as their positions.",
    "answers_as_positions": "The answers are read as positions within each task.",
    "maybe_positions": (
        "{source}: the answers are read as positions within each task.",
        "If they are the items' own numbers, give {remedy[0]}; {remedy[1]} confirms the positions.",
    ),
    # Data that look mistaken.
    "stray_value": (
        "{place}: the value {value:g} ({count:of time}) is far from the others, which run from "
        "{low:g} to {high:g}.",
        "If it means missing, give {remedy}.",
    ),
    "roles_unused": "{source}: this model makes no use of {labels}.",
    "twin_labels": "{place}: the {role} labels " + _TWINS,
    "nearly_square": (
        "{source}: the row {labels[0]!r} and the column {labels[1]!r} are read as different "
        "things. If they are one, spell them alike."
    ),
    "margin": (
        "{source}: {labels} is read as a {role}.",
        "If it sums up the others, leave it out with {remedy}.",
    ),
    "repeated_row": (
        "{source}, rows {rows:join and }: the {keys:join and } is repeated, and the rows are read "
        "as one and the same.",
        "{cure}",
    ),
    "role_and_label": "{role} {labels}",
    "label_each_row": "If they are not, give each its own label.",
    "name_situations": "If another column tells them apart, give {remedy}.",
    "number_the_rows": "If they are not, number the rows instead with {remedy}.",
    "repeated_cell": ("{source}, rows {rows:join and }: the cell {cell} is repeated.", "{cure}"),
    "remove_repeat": "Remove one, or combine them.",
    "part_repeats": (
        "If another column tells them apart ({labels}), give it a role{roles} or keep one of its "
        "labels, as in {remedy}. Otherwise remove one row."
    ),
    "free_roles": ", such as {remedy},",
    # Side tables and profiles.
    "total_row": "{place}: {labels} sums up the rows above it, and is passed over.",
    "twin_categories": "{place}: the categories " + _TWINS,
    "na_category": "{place}: 'NA' is read as a category. If it means missing, empty the cell.",
    "amounts_as_text": (
        "{place}: amounts such as {labels} are read as text. If they are numbers, write them "
        "without their unit."
    ),
    "profile_averaged": "Rows of the profile with the same label were averaged.",
    "profile_pooled": "Rows of the profile with the same label were averaged, over {labels}.",
    "profile_categories": "The profile's {labels} is text, and was coded as 1 or 0 by category.",
    "profile_wordy": "Left out of the profile, as text with too many categories: {labels}.",
    "profile_constants": "Left out of the profile, as the same for every label: {labels}.",
    "profile_lacks": ("The profile has no row for {labels}.", "{hint}"),
    "profile_extra": "In the profile but not on the map: {labels}.",
    "misspelling": "Is {labels[0]!r} meant for {labels[1]!r}? Spell them alike.",
}
