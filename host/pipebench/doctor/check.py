"""The result of one check."""

from dataclasses import dataclass, field

from pipebench.i18n import N_, _

OK, WARNING, FAILED, SKIPPED = "ok", "warning", "failed", "skipped"

_LABELS = {OK: N_("ok"), WARNING: N_("warning"), FAILED: N_("FAILED"), SKIPPED: N_("skipped")}


@dataclass(frozen=True)
class Check:
    """`name`, `subject` and `status` are for programs. `cause` is the likely one, and what to do about it."""

    name: str
    subject: str | None
    status: str
    message: str
    cause: str = ""
    values: dict[str, float | str | None] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return _(_LABELS[self.status])
