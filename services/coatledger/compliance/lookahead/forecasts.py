"""The forecast of each group, and its headroom."""

from collections.abc import Iterator

from coatledger.compliance.lookahead.headroom import HeadroomFinder
from coatledger.compliance.lookahead.outages import HOURS_COUNTED, PossibleOutage
from coatledger.compliance.lookahead.outlooks import Outlooks
from coatledger.compliance.lookahead.projection import Projection
from coatledger.compliance.lookahead.targets import Outlook, Target, targets_of
from coatledger.compliance.lookahead.using import WHEN_USED, ExtraUse, moment_of_use, use_of, usual_uses
from coatledger.contracts.lookahead import (
    MAX_MATERIALS,
    GroupForecast,
    GroupHeadroom,
    HeadroomQuestion,
    MaterialHeadroom,
    OutageHeadroom,
    Question,
)
from coatledger.contracts.plant import Group
from coatledger.contracts.times import Window
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.records.stored import Records


def _forecast(outlooks: Outlooks, target: Target) -> GroupForecast:
    recorded, ahead = outlooks.of(target, ahead=False), outlooks.of(target, ahead=True)
    projection, served = outlooks.projection(target), set(ahead.operations)
    return GroupForecast(
        recorded=recorded.period,
        forecast=ahead.period,
        projected=projection.reaches(ahead) or recorded.period != ahead.period,
        month_alone=ahead.month_alone(),
        assumptions=tuple(projection.assumptions(ahead)),
        operations=ahead.operations,
        controls=tuple(control.id for control in ahead.plant.controls if served & set(control.serves)),
        options=tuple(ahead.source_records.data.options) if isinstance(target.subject, Group) else (),
    )


def forecasts(records: Records, question: Question) -> Iterator[GroupForecast]:
    outlooks = Outlooks(records)
    return (_forecast(outlooks, target) for target in targets_of(records, question))


def possible_outages_of(outlook: Outlook, projection: Projection, now_ms: int) -> dict[str, PossibleOutage]:
    in_force = Spans.of(outlook.window)
    return {
        month.control.id: PossibleOutage(month, in_force - month.lost(source.losses), now_ms, projection.inferred)
        for source, month in outlook.control_months
    }


def _material_room(finder: HeadroomFinder, outlooks: Outlooks, target: Target, use: ExtraUse) -> MaterialHeadroom:
    def limits(*, ahead: bool) -> tuple[list[Outlook], Window | None]:
        asked = outlooks.of(target, ahead=ahead)
        moment = moment_of_use(asked, use, outlooks.records.through_ms)
        return outlooks.on_use(asked, use, moment, ahead=ahead), moment

    (recorded, moment), (projected, later_moment) = limits(ahead=False), limits(ahead=True)
    now = finder.material(recorded, use, moment)
    is_projected = any(each.records is not outlooks.records for each in projected)
    return MaterialHeadroom(
        material=use.material,
        operation=use.operation,
        by_mass=use.dimension == "mass",
        on_recorded=now,
        on_forecast=finder.material(projected, use, later_moment) if is_projected else now,
    )


def _outage_rooms(finder: HeadroomFinder, outlooks: Outlooks, target: Target) -> Iterator[OutageHeadroom]:
    ahead = outlooks.of(target, ahead=True)
    for control, outage in possible_outages_of(ahead, outlooks.projection(target), outlooks.records.through_ms).items():
        yield finder.outage(outlooks.on_control(ahead, control, outage.time.hull) if outage.time else [ahead], outage)


def _notes(outlooks: Outlooks, ahead: Outlook, material_count: int) -> Iterator[str]:
    if others := list(outlooks.beside(ahead)):
        names = ", ".join(dict.fromkeys(each.subject.id for each in others))
        yield f"These operations also count under {names}. Each figure is the tightest of all that apply."
    if any(each.is_daily for each in (ahead.target, *others)):
        yield "Under a daily limit, it is the room on the day of that use, beside what is recorded for that day."
    yield "Each figure uses up all of the room, so no two may be added."
    if ahead.period.start < ahead.month.days.first:
        yield "What is used now stays in later rolling periods, whose room is not counted here."
    if material_count > MAX_MATERIALS:
        yield f"These are the {MAX_MATERIALS} most used of {material_count} materials: name any other."


def headrooms(records: Records, question: HeadroomQuestion) -> Iterator[GroupHeadroom]:
    finder, outlooks = HeadroomFinder(), Outlooks(records)
    for target in targets_of(records, question):
        ahead, forecast = outlooks.of(target, ahead=True), _forecast(outlooks, target)
        named = [use_of(ahead, name, question.operation) for name in dict.fromkeys(question.material)]
        uses = named or list(usual_uses(ahead, question.operation).values())
        outages = tuple(_outage_rooms(finder, outlooks, target))
        materials = tuple(_material_room(finder, outlooks, target, use) for use in uses[:MAX_MATERIALS])
        notes = WHEN_USED, *([HOURS_COUNTED] if outages else ()), *_notes(outlooks, ahead, len(uses))
        fields = dict(forecast) | {"assumptions": (*forecast.assumptions, *notes)}
        yield GroupHeadroom(**fields, materials=materials, outages=outages)
