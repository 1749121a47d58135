"""Gives the API reference the parameters that `called_with` makes, which reading the source cannot show."""

import inspect
import pkgutil
import re
from typing import Any

import griffe


class Signatures(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if not any(each.callable_path.endswith("called_with") for each in func.decorators):
            return
        function = pkgutil.resolve_name(func.path)
        func.docstring.value = function.__doc__
        func.parameters = griffe.Parameters(*map(_parameter, inspect.signature(function).parameters.values()))


def _parameter(parameter: inspect.Parameter) -> griffe.Parameter:
    kind = (
        parameter.annotation
        if isinstance(parameter.annotation, str)
        else inspect.formatannotation(parameter.annotation)
    )
    return griffe.Parameter(
        parameter.name,
        annotation=re.sub(r"(\w+\.)+", "", kind),
        kind=griffe.ParameterKind[parameter.kind.name.lower()],
        default=None if parameter.default is parameter.empty else repr(parameter.default),
    )
