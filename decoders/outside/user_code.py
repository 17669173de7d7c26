"""Loading and calling a decoder that the user names: a factory, or something written for sinter."""

import importlib
import importlib.machinery
import importlib.util
import inspect
import operator
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.errors import InputError, suggestion
from decoders.core.interface import Decoder
from decoders.core.problem import DecodingProblem
from decoders.outside.from_sinter import MEMBER_OPTION, compile_for, is_for_sinter, needs_files, pick
from decoders.outside.origins import Origin


def decodes(thing: Any) -> bool:
    return hasattr(thing, "decode") or hasattr(thing, "decode_batch")


def _needs_only(function: Any, keywords: dict[str, Any]) -> bool:
    try:
        inspect.signature(function).bind(**keywords)
    except ValueError:  # Compiled functions seldom have a signature, so only a call can tell.
        return True
    except TypeError:
        return False
    return True


def _takes_check_matrix(function: Any) -> bool:
    try:
        inspect.signature(function).bind_partial(None, None)
    except ValueError:
        return True
    except TypeError:
        return False
    return True


def is_meant_for_sinter(offered: Any) -> bool:
    """A `decode` method makes it a decoder of ours, unless it only serves `decode_via_files`, as in ldpc."""
    if needs_files(offered) and (not isinstance(offered, type) or _needs_only(offered, {})):
        return True
    return is_for_sinter(offered) and not decodes(offered)


def _only_for_sinter(offered: Any) -> bool:
    return is_meant_for_sinter(offered) or not _takes_check_matrix(offered)


def cannot_be_factory(module: str, name: str) -> bool:
    """Whether a name in an installed package, which this imports, can only be meant for sinter."""
    try:
        offered = operator.attrgetter(name)(importlib.import_module(module))
    except Exception:  # The worker meets the same error, and reports it.
        return False
    return _only_for_sinter(offered)


def use_object(decoder: Any, problem: DecodingProblem) -> Any:
    checks = problem.sparse_checks
    own = decoder.problem.sparse_checks if isinstance(decoder, Decoder) else checks
    if not (np.array_equal(own.starts, checks.starts) and np.array_equal(own.rows, checks.rows)):
        raise InputError("it was built for another check matrix. X errors are decoded with Hz, and Z errors with Hx.")
    return decoder


def call_factory(offered: Any, problem: DecodingProblem, /, **options: Any) -> Any:
    """From factory(check_matrix, priors), a `Decoder` subclass, a sinter decoder, its class, a dict or a function."""
    member = options.get(MEMBER_OPTION)
    keywords = {key: value for key, value in options.items() if key != MEMBER_OPTION}
    if isinstance(offered, type) and issubclass(offered, Decoder):
        return offered(problem, **options)
    if is_for_sinter(offered) and not isinstance(offered, type):
        if keywords:
            raise InputError(f"a sinter decoder that is already built takes no options, but has {', '.join(keywords)}.")
        return compile_for(pick(offered, member), problem)
    if not callable(offered):
        raise InputError(f"it is a {type(offered).__name__}, which is neither a factory nor a sinter decoder.")
    only_for_sinter, failure = _only_for_sinter(offered), None
    # This call comes first, or a function with two optional settings would take the matrix for one of them.
    if only_for_sinter or (not decodes(offered) and _needs_only(offered, keywords)):
        try:
            made = offered(**keywords)
        except Exception as error:
            if only_for_sinter:
                raise
            made, failure = None, error
        if is_for_sinter(made):
            return compile_for(pick(made, member), problem)
    made = offered(problem.sparse_checks.scipy(), problem.priors.copy(), **options)
    if decodes(made) or not is_for_sinter(made):
        return made
    if failure:
        raise failure
    return compile_for(pick(made, member), problem)


@cache
def load(origin: Origin) -> Any:
    """Import the user's module, once in each worker."""
    source = origin.name
    if difference := origin.difference():
        raise InputError(f"its machine now {difference}.")
    if source.endswith(".py"):
        # A private module name, so that a file called decoders.py does not replace our package.
        loader = importlib.machinery.SourceFileLoader("_user_decoder", source)
        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(loader.name, loader, origin=source))
        module.__file__ = source
        sys.path.insert(0, str(Path(source).parent))
        sys.modules[loader.name] = module
        loader.exec_module(module)
    else:
        sys.path.insert(0, str(Path.cwd()))
        module = importlib.import_module(source)
    return module


def load_and_call(origin: Origin, name: str, problem: DecodingProblem, /, **options: Any) -> Any:
    """Build the decoder that the user's module offers under `name`."""
    module = load(origin)
    try:
        offered = operator.attrgetter(name)(module)
    except AttributeError as error:
        offers = [key for key, value in vars(module).items() if callable(value) or is_for_sinter(value)]
        raise InputError(f"{origin.name} defines no '{name}'. {suggestion(name, offers)}") from error
    return call_factory(offered, problem, **options)
