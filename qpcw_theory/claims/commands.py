"""The command that shows why a claim fails, with all that the verdict depends on."""

import shlex

from qpcw_theory.claims.claims_file import StatedClaim
from qpcw_theory.judging.setting import Setting


def command_for(verb: str, stated: StatedClaim, setting: Setting | None = None, *more: str) -> str:
    words = []
    if setting:
        words += ["--decoder", setting.decoder, "--seed", str(setting.seed)]
        words += [f"--{setting.axis}", repr(setting.noise)] * bool(setting.noise)
        words += ["--criterion", setting.criterion] * ("criterion" in stated.keys)
        words += ["--certify"] * (setting.arithmetic == "real")
    return f"qpcw {verb} {stated.code.origin or shlex.quote(stated.code.name)} {shlex.join([*words, *more])}".strip()


def explain_command(stated: StatedClaim, setting: Setting, witness: str) -> str:
    return command_for("explain", stated, setting, "--error", witness)
