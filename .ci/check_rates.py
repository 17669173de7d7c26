"""check_rates.py [CIRCUITS]: fails unless a new seed agrees with every committed rate.

The rates are those of reports/paper, reports/table and the tables in docs/. Each is measured again by the command that
its page gives, with less work. A rate on a circuit that is not in the project needs the folder CIRCUITS that holds it.

A run that is stopped goes on from slow.resume. One that ends deletes the file, so that the next starts anew.
"""

import contextlib
import html
import io
import json
import math
import re
import shlex
import sys
from itertools import pairwise
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

from decoders import decoder_spec
from qpcw_theory.cli.main import run

ROOT = Path(__file__).resolve().parents[1]
RESUME = ROOT / "slow.resume"
NEW_SEED = 1
FALSE_ALARM = 0.01
"""The chance that a whole run fails although every interval is right."""
LESS_WORK = {
    "--max-shots": lambda shots: max(1024, int(shots) // 8),
    "--max-failures": lambda failures: int(failures) // 2,
    "--precision": lambda precision: 2 * float(precision),
}
NUMBERS = {"wer": ("wer_low", "wer_high"), "ratio_to_ml": ("ratio_low", "ratio_high")}
DOC_ROW = re.compile(r"(?m)^\| `(\S+ --[^`]*)` \|(?:.*\|)? ([\d.]+)(e-\d+) \(([\d.]+) to ([\d.]+)\)")


class Job(NamedTuple):
    """`stored` has the committed points that the command gives, in the order in which it gives them."""

    folder: Path
    words: list
    stored: list


def values_of(flag, words):
    return [value for word, value in pairwise(words) if word == flag]


def sampled_points(data):
    """Every rate in a report's data that is neither exact nor unconfirmed, with the command that makes it."""
    if isinstance(data, dict) and "wer_low" in data:
        verb = "estimate" if "bound_low" in data else "compare" if "ratio_to_ml" in data else "simulate"
        yield from [(verb, data)] * (not data.get("exact") and data.get("confirmed") is not False)
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from sampled_points(item)


def gives(words, verb, point):
    level = next(((f"--{axis}", point[axis]) for axis in ("p", "scale") if point.get(axis)), None)
    return (
        words[0] == verb
        and point["code"].split()[0] in words
        and point["decoder"] in values_of("--decoder", words)
        and (level is None or level[1] in (list(map(float, values_of(level[0], words))) or [1]))
    )


def report_jobs(folder):
    page = html.unescape((folder / "index.html").read_text())
    commands = [
        shlex.split(text) for text in re.findall(r"qpcw ((?:simulate|estimate|compare) [^<\n]*--seed \d+)", page)
    ]
    jobs = [Job(folder, words, []) for words in commands]
    for verb, point in sampled_points(json.loads((folder / "data.json").read_text())):
        job = next((job for job in jobs if gives(job.words, verb, point)), None)
        if job is None:
            raise LookupError(f"{folder.name} has no command for {point['decoder']} on {point['code']} at {point['p']}")
        job.stored.append(point)
    return [job for job in jobs if job.stored]


def doc_jobs(page, circuits):
    for arguments, value, power, low, high in DOC_ROW.findall(page.read_text()):
        point = {key: float(digits + power) for key, digits in (("wer", value), ("wer_low", low), ("wer_high", high))}
        words = ["estimate", *shlex.split(arguments)]
        yield Job(circuits or page.parent, words + ["--precision", "0.25"] * ("--precision" not in words), [point])


def all_jobs(circuits=None):
    reports = [job for name in ("paper", "table") for job in report_jobs(ROOT / "reports" / name)]
    return reports + [job for page in sorted(ROOT.glob("docs/*.md")) for job in doc_jobs(page, circuits)]


def with_seed_pinned(decoder, seed):
    """--seed also seeds a random decoder, which must stay the one that was measured."""
    if "seed" not in decoder_spec(decoder).options or "seed=" in decoder:
        return decoder
    return f"{decoder}{',' if ':' in decoder else ':'}seed={seed}"


def measured_again(job, *flags):
    """A fresh point for each stored one."""
    seed = (values_of("--seed", job.words) or [0])[0]
    changes = {**LESS_WORK, "--decoder": lambda decoder: with_seed_pinned(decoder, seed)}
    words = [str(changes.get(flag, str)(word)) for flag, word in pairwise(["", *job.words])]
    with contextlib.chdir(job.folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        run([*words, *flags, "--seed", str(NEW_SEED), "--json"])
    result = json.loads(printed.getvalue())
    fresh = result.get("points") or result["rows"]
    if "code" not in job.stored[0]:
        return fresh
    by_setting = {(point["code"].split()[0], point["decoder"], point["p"]): point for point in fresh}
    return [by_setting[old["code"].split()[0], with_seed_pinned(old["decoder"], seed), old["p"]] for old in job.stored]


def standard_errors_apart(first, second):
    """Of two (value, low, high), by the ends that face each other. Square roots make small counts nearly normal."""
    (lower, _, up), (higher, down, _) = sorted(tuple(map(math.sqrt, rate)) for rate in (first, second))
    error = math.hypot(up - lower, higher - down) / NormalDist().inv_cdf(0.975)
    return (higher - lower) / error if error else math.inf if higher > lower else 0.0


def comparisons(job, *flags):
    for old, new in zip(job.stored, measured_again(job, *flags), strict=True):
        place = f"{new['decoder']} on {new['code']} at {new['p'] or new['scale'] or 1:g}"
        for name, ends in NUMBERS.items():
            if old.get(name) is not None:
                rates = ([point[key] for key in (name, *ends)] for point in (old, new))
                apart = math.inf if new.get("confirmed") is False else standard_errors_apart(*rates)
                yield apart, f"{place}: {name} {old[name]:.3g}, and now {new[name]:.3g}; {new.get('why') or ''}"


def main(circuits=None):
    jobs, results = all_jobs(circuits and Path(circuits).resolve()), []
    for job in jobs:
        if job.words[1].endswith(".stim") and not (job.folder / job.words[1]).exists():
            print(f"Not checked, as no folder of circuits holds it: {shlex.join(job.words[1:])}")
            continue
        for apart, text in comparisons(job, "--resume", str(RESUME)):
            results.append((apart, text))
            print(f"{apart:4.1f}  {text.removesuffix('; ')}", flush=True)
    RESUME.unlink(missing_ok=True)
    limit = NormalDist().inv_cdf(1 - FALSE_ALARM / 2 / len(results))
    wrong = [text for apart, text in results if apart > limit]
    print(
        f"{len(wrong)} of {len(results)} differ by over {limit:.1f} standard errors, or are not confirmed.",
        *wrong,
        sep="\n",
    )
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
