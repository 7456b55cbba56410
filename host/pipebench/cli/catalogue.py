"""pipebench size --list"""

from dataclasses import asdict

from pipebench import catalogue
from pipebench.cli.common import print_json
from pipebench.cli.tables import print_table, right
from pipebench.i18n import _
from pipebench.spelling import listed_name

_JSON_FORMAT = 1


def print_catalogue(
    what: str, standard: str, size: str | None, bore_m: float | None, *, as_json: bool
) -> None:
    what = listed_name(what, ("fittings", "materials", "pipes"), "list of")
    context = {}
    if what == "fittings":
        bore_m = catalogue.nominal_bore_m(size or "1 in", standard) if bore_m is None else bore_m
        entries = [catalogue.handbook_k(name, bore_m) for name in catalogue.fitting_names()]
        context, title = (
            {"bore_m": bore_m},
            _("K in a bore of {bore:g} mm. --size or --bore changes it.").format(bore=bore_m * 1000),
        )
        headings = (_("Fitting"), ">n", ">K", _("Description"), _("Source"))
        rows = [(e.name, f"{e.n:g}" if e.n else "-", f"{e.k:.2f}", e.description, e.source) for e in entries]
    elif what == "materials":
        entries = [catalogue.material(name) for name in catalogue.material_names()]
        title = _("New pipe.")
        headings = (_("Material"), *right(_("Roughness") + ", mm", "C"), _("Description"), _("Source"))
        rows = [
            (e.name, f"{e.roughness_m * 1000:g}", f"{e.hazen_williams_c:g}", e.description, e.source)
            for e in entries
        ]
    else:
        entries = catalogue.pipe_sizes(standard)
        title = f"{entries[0].source}. " + _("--standard takes: {names}.").format(
            names=", ".join(catalogue.standard_names())
        )
        headings = (_("Nominal size"), *right(_("Bore") + ", mm"))
        rows = [(e.size, f"{e.bore_m * 1000:.2f}") for e in entries]
    if as_json:
        print_json({"format": _JSON_FORMAT, **context, what: [asdict(entry) for entry in entries]})
    else:
        print(title)
        print_table(headings, rows)
