"""The whole study: the numbers first on a terminal, and in a paper's order in the report."""

from dataclasses import replace

from symbif.errors import InputError, unknown_name
from symbif.export.describe import Json, data, derivation, describe
from symbif.export.describe.classify import classified_points
from symbif.export.describe.common import attributes, setting, values
from symbif.export.describe.control import controlled_points
from symbif.export.describe.locate import evidence, overview
from symbif.export.describe.model import equations
from symbif.export.describe.summary import advice, summary
from symbif.export.document import Block, Glyph, Paragraph, Scope, Section
from symbif.kinds import PointType
from symbif.study import Study

SECTIONS = (
    "model", "fixed-points", "stability", "bifurcations", "normal-forms", "bounds", "example",
    "control", "witnesses",
)  # fmt: skip
_P = Glyph("P", "P")
_DELTA = Glyph("Δᵢ±", r"\Delta_i^\pm")
_HURWITZ = Glyph("Δᵢ", r"\Delta_i")


@describe.register
def _study(study: Study) -> list[Block]:
    found = sections(study)
    first = [found.pop(key) for key in ("example", "control") if key in found]
    opening = summary(study.derivation) if study.derivation else []
    opening += advice(study.derivation) if study.derivation else []
    return [*_notes(study), *opening, *first, *found.values()]


def _notes(study: Study) -> list[Block]:
    skipped = derivation.notes(study.derivation) if study.derivation else []
    return [*map(Paragraph, study.notes), *skipped]


def answer(study: Study) -> list[Block]:
    """Return the few lines that a reader wants first."""
    blocks = summary(study.derivation) if study.derivation else []
    if study.bifurcations is not None:
        blocks += [
            *setting(study.setting.at, but=[study.bifurcations.vary]),
            *overview(study.bifurcations),
        ]
    blocks += advice(study.derivation) if study.derivation else []
    return [*blocks, *_notes(study)]


def paper(study: Study, section: str | None = None) -> dict[str, Section]:
    """Return the report's sections in order, or only the one asked for."""
    found = {"model": Section("The model", _model(study)), **sections(study)}
    if "stability" in found:
        blocks = [_notation(study), *found["stability"].blocks]
        found["stability"] = replace(found["stability"], blocks=blocks)
    if section is None:
        return found
    if section in SECTIONS and section not in found:
        raise InputError(f"this study has no section {section!r}; it has {', '.join(found)}")
    return {section: found[checked_section(section)]}


def checked_section(section: str) -> str:
    """Return a section's key, or name the nearest."""
    if section not in SECTIONS:
        raise unknown_name("section", section, SECTIONS)
    return section


def _model(study: Study) -> list[Block]:
    model = study.model
    lead = "The map, with a prime for the next value, is" if model.discrete else "The equations are"
    origin = [Paragraph("Source: ", model.source)] if model.source else []
    opening = summary(study.derivation) if study.derivation else []
    return [Paragraph(lead), *equations(model), *origin, *opening, *_notes(study)]


def _notation(study: Study) -> Paragraph:
    if not study.model.discrete:
        return Paragraph(
            _HURWITZ, " are the Hurwitz minors of the characteristic polynomial ", _P, "."
        )
    return Paragraph(
        _DELTA,
        " are the Schur–Cohn determinants of the characteristic polynomial ",
        _P,
        ". The criteria are those of G. Wen, Phys. Rev. E 72, 026201 (2005), and of G. Wen, "
        "S. Chen and Q. Jin, J. Sound Vib. 311, 212–223 (2008).",
    )


def sections(study: Study) -> dict[str, Section]:
    """Return the sections that have something to say, by the keys that `--section` takes."""
    found = derivation.sections(study.derivation) if study.derivation else {}
    if study.bounds:
        found["bounds"] = Section("Boundedness", [Scope("", describe(study.bounds))])
    if example := _example(study):
        name = f" ({study.example})" if study.example else ""
        found["example"] = Section(f"Numerical example{name}", example)
    if study.control:
        found["control"] = Section("Control", [*_place(study), *controlled_points(study.control)])
    return found


def _example(study: Study) -> list[Block]:
    located, classified = study.bifurcations, study.classification
    if located is None and classified is None:
        return []
    blocks = setting(study.setting.at, but=[located.vary] if located is not None else [])
    if located is not None:
        blocks += [*overview(located), *evidence(located)]
    if classified is not None:
        at = {located.vary: study.setting.at[located.vary]} if located is not None else {}
        feasible = tuple(point for point in classified if point.feasible)
        name = (
            "The feasible fixed points" if len(feasible) < len(classified) else "The fixed points"
        )
        lead = [name, " at ", values(at), ":"] if at else f"{name}:"
        blocks += [Paragraph(lead), *classified_points(replace(classified, points=feasible))]
    trapped = study.global_stability
    if trapped and any(p.type == PointType.SINK and p.feasible for p in classified or ()):
        blocks += describe(trapped)[len(setting(trapped.at)) :]
    return blocks


def _place(study: Study) -> list[Block]:
    vary = study.bifurcations.vary if study.bifurcations is not None else None
    at = [", with ", values({vary: study.setting.at[vary]})] if vary else []
    return [Paragraph("The values are those of the numerical example", at, ".")]


@data.register
def _study_data(study: Study) -> dict[str, Json]:
    parts = "derivation bounds bifurcations classification control global_stability notes"
    values = attributes(study.setting, "at vary range")
    return attributes(study, "model example") | values | attributes(study, parts)
