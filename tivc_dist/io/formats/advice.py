"""A refusal suggests a flag only if the file can be read with it, with every line explained."""

import dataclasses
import re
from collections.abc import Callable

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.claims import Unexplained
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.cells import are_numbers
from tivc_dist.io.formats.tables.sample import sample_of

_FLAG = re.compile(r"--(columns) (\d+,\d+)|--(format) (edges|adjlist)")


def with_tried_advice(source: Source, refusal: InputError, read: Callable[[Source], object]) -> InputError:
    """Tries the flag that each sentence of a refusal suggests, and drops the sentences whose flag fails."""
    cause, *sentences = str(refusal).split(". ")
    flags = [_FLAG.findall(sentence) for sentence in sentences]
    if not any(flags) or not _is_worth_trying(source):
        return refusal
    kept, unexplained = [], {}
    for sentence, found in zip(sentences, flags, strict=True):
        try:
            if found and sentence.count("--") == 1:  # one with several flags offers a choice of readings
                name, value = filter(None, found[0])
                options = dataclasses.replace(source.options, weights=None, **{name: value})
                read(Source(source.path, options, source.shown))
        except Unexplained as error:
            unexplained[str(error)] = error
        except InputError:
            continue
        else:
            kept.append(sentence)
    if unexplained and not any(map(_FLAG.search, kept)):
        return next(iter(unexplained.values()))
    return type(refusal)(". ".join([cause, *kept]))


def _is_worth_trying(source: Source) -> bool:
    """Trying takes as long as reading, so a large file is tried only if a line at its top may be a count."""
    if source.whole or source.is_binary:
        return source.whole
    return any(len(row.cells) <= 2 and are_numbers(row.cells) for row in sample_of(source).rows[:1])
