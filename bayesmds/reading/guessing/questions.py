"""Which of a table's questions or blocks hold the judgments."""

from dataclasses import replace

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.guessing import ticks
from bayesmds.reading.guessing.asked import with_ticks
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.headings import repeated
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.words import VALUES

Blocks = dict[str, list[int]]


def find_blocks(columns: Columns, labels: list[int]) -> tuple[Columns, Blocks]:
    """The chosen blocks of columns by name, with ticks as 1 and 0; none in a plain table.

    `labels` are the columns that label the rows. Whatever else is no block is passed over.
    """
    columns = _with_lists(_with_repeats(columns, labels), labels)
    table = columns.table
    found: dict[tuple[str, str], list[int]] = {}
    for k in columns.free:
        if (heading := table.heading(k)).block:
            found.setdefault((heading.code, heading.block), []).append(k)
    # A question goes by its short code, unless that does not tell it from the others.
    codes = [code for code, _ in found]
    short = all(codes) and len(set(codes)) == len(codes)
    blocks = {code if short else block: each for (code, block), each in found.items()}
    if not blocks:
        return _with_table(columns, with_ticks(columns, [columns.free])), {}
    blocks = _chosen(columns, blocks)
    within = [k for each in blocks.values() for k in each]
    others = [k for k in columns.free if k not in within]
    if len(found) == len(blocks):
        answered = [k for k in others if columns.numeric[k] and len(columns.values([k]))]
        columns.set_aside(answered, Finding("outside_question"))
    columns.pass_over([k for k in others if k in columns.free], Finding("other_questions"))
    columns = _with_table(columns, with_ticks(columns, list(blocks.values())))
    left = {name: [k for k in each if k in columns.free] for name, each in blocks.items()}
    return columns, {name: each for name, each in left.items() if each}


def have_same_items(table: Table, blocks: Blocks) -> bool:
    """Whether every block asks about the same things."""
    return len({frozenset(table.heading(k).item for k in each) for each in blocks.values()}) == 1


def ask_for_question(table: Table, blocks: Blocks) -> InputError:
    """The error for several questions of which the user must choose."""
    texts = {name: table.heading(each[0]).block for name, each in blocks.items()}
    listed = [repr(name) if name == text else f"{name} ({text!r})" for name, text in texts.items()]
    both = " To map them together, give ", Option("keep", {"question": list(blocks)}), "."
    return InputError(
        f"{table.source} holds several questions: {name_some(listed, 20, quote=False)}. ",
        ("Choose one, as in ", Option("keep", {"question": next(iter(blocks))}), "."),
        both if have_same_items(table, blocks) else "",
    )


def _with_table(columns: Columns, table: Table) -> Columns:
    if table is columns.table:
        return columns
    fresh = Columns(table, (), replace(columns.wishes, include=()), columns.log)
    fresh.wishes, fresh.included, fresh.free = columns.wishes, columns.included, columns.free
    return fresh


def _with_repeats(columns: Columns, labels: list[int]) -> Columns:
    """Number the blocks of a header that repeats itself, each of which may repeat the labels."""
    table = columns.table
    for label in labels:
        stem = table.names[label]
        copies = [
            k
            for k in columns.free
            if table.names[k].startswith(stem)
            and (not columns.numeric[k] or table.names[k] == stem)
            and (table.texts(k) == table.texts(label)).all()
        ]
        columns.pass_over(copies, Finding("label_copies"))
    if any(table.heading(k).block for k in columns.free):
        return columns
    headings = repeated(table.names, columns.free)
    return _with_table(columns, replace(table, headings=headings)) if headings else columns


def _with_lists(columns: Columns, labels: list[int]) -> Columns:
    """Spread out the columns that list ticked options, unless plain judgments outweigh them."""
    table, wishes = columns.table, columns.wishes
    single = [k for k in columns.free if not table.heading(k).block]
    lists = {
        k: found
        for k in single
        if (columns.text_shares[k] or wishes.separator)
        and (found := ticks.listed_options(table, k, wishes, alone=len(columns.free) == 1))
    }
    numeric = [k for k in single if k not in lists and columns.numeric[k]]
    told = wishes.separator or "question" in wishes.keep or wishes.layout == "orderings"
    asked = told or table.headings
    # In a long table, a label with a comma comes again just as options do.
    long = columns.repeat_often(*labels) or any(table.names[k] in VALUES for k in numeric)
    if not lists or (not asked and (long or len(numeric) > (2 if len(labels) < 2 else 0))):
        return columns
    # Where a question is asked of each product, some product may never get two ticks at once.
    known = {each for _, answers in lists.values() for split in answers.values() for each in split}
    for k in set(single) - set(lists) - set(numeric):
        if (texts := set(table.texts(k)) - {""}) <= known:
            lists[k] = next(iter(lists.values()))[0], {text: [text] for text in sorted(texts)}
    table, added = ticks.with_listed(table, dict(sorted(lists.items())), wishes, columns.log)
    columns.free = [k for k in columns.free if k not in lists] + added
    return _with_table(columns, table)


def _chosen(columns: Columns, blocks: Blocks) -> Blocks:
    table, wishes = columns.table, columns.wishes

    def named(name: str) -> str:
        for key, (first, *_) in blocks.items():
            if name_key(name) in map(name_key, (key, table.heading(first).block)):
                return key
        raise InputError(
            f"{table.source} has no question {name!r}. It has {name_some(blocks, 20)}."
        )

    if table.find("question") is not None:
        return blocks
    kept = [named(name) for name in wishes.keep.get("question", blocks)]
    omitted = [named(name) for name in wishes.omit.get("question", ())]
    return {name: blocks[name] for name in kept if name not in omitted}
