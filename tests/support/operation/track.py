"""The track as someone beside it sees it: where the blades really lie, and what the lamps show."""

from stallverk.layout.graph import opposite


def obeys(train, signal):
    return signal is not None and (train.shunting or signal.governs_trains)


def shows_proceed(shift, signal, train):
    aspects = ("proceed", "shunt", "caution") if train.shunting else ("proceed",)
    return any(shift.field.read(f"{signal.name}.{aspect}") for aspect in aspects)


def lies(shift, piece):
    return shift.field.machines[piece.name].lies if piece.moves else ""


def way_from(shift, end, train):
    """The legs beyond an end, up to a signal that the train obeys, and that signal if there is one.

    It goes on through trailing points that lie wrong.
    """
    legs = []
    while ways := shift.plan.ways_on(end):
        leg = next((way for way in ways if way.position == lies(shift, way.piece)), ways[0])
        if leg in legs:
            break
        legs.append(leg)
        end = leg.far_end
        if obeys(train, signal := shift.plan.signal_at.get(end)):
            return legs, signal
    return legs, None


def way_ahead(shift, train):
    """The legs between a train and its next signal, and that signal if there is one."""
    signal = shift.plan.signal_at.get(train.front)
    return ([], signal) if obeys(train, signal) else way_from(shift, train.front, train)


def way_past_signal(shift, train):
    """The legs between a train and the signal after its next."""
    legs, signal = way_ahead(shift, train)
    return legs + (way_from(shift, signal.at, train)[0] if signal else [])


def throw_button(shift, piece):
    return f"{piece.name}.{opposite(lies(shift, piece) or 'plus')}"


def sections_under(*trains):
    return {stretch.leg.piece.section for train in trains for stretch in train.stretches}


def routes_for(shift, signal, train):
    kind = "shunt" if train.shunting and signal.governs_shunting else "train"
    return [route for route in shift.station.routes if route.start is signal and route.kind == kind]
