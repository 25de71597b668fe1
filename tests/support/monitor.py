"""Judge an interlocking by the track graph and the field alone. It reads no route and no inner relay."""

from stallverk.layout import LINE, WAYS, TrackEnd


class Monitor:
    def __init__(self, sim):
        self.sim, self.plan = sim, sim.station.layout
        self.motors = set()
        self.paths = {}

    def lies(self, point):
        """Where the point is detected and at rest, if anywhere."""
        plus, minus, *driven = (
            self.sim[f"{point}.{c}"] for c in ("at_plus", "at_minus", "to_plus", "to_minus")
        )
        return None if plus == minus or any(driven) else "plus" if plus else "minus"

    def follow(self, end, stops_at):
        """The legs from an end, by the detected points, up to a signal or an end."""
        while ways := self.plan.ways_on(end):
            piece = ways[0].piece
            leg = next(
                (way for way in ways if not piece.moves or way.position == self.lies(piece.name)), None
            )
            assert leg, f"{piece.name} does not lie right for a movement from {end}"
            yield leg
            end = leg.far_end
            if end in self.plan.signal_at and stops_at(self.plan.signal_at[end]):
                return

    def check(self):
        sim = self.sim
        assert not sim.field.accidents, sim.field.accidents
        before, self.paths = self.paths, {}
        for signal in self.plan.signal_at.values():
            if signal.governs_trains and sim[f"{signal.name}.proceed"]:
                self.paths[signal] = self.check_train_path(signal)
        inside = {leg.far_end for path in self.paths.values() for leg in path[:-1]}
        for signal in self.plan.signal_at.values():
            if signal.governs_shunting and (sim[f"{signal.name}.shunt"] or sim[f"{signal.name}.caution"]):
                path = list(self.follow(signal.at, lambda _: True))
                assert not sim[f"{signal.name}.shunt"] or self.all_clear(path), f"{signal.name}: occupied"
                if signal.at not in inside:
                    self.paths[signal] = path
        owners = {}
        for signal, path in self.paths.items():
            for leg in path:
                other = owners.setdefault(leg.piece.section, signal)
                assert other is signal, f"{signal.name} and {other.name} both lead over {leg.piece.section}"
        self.check_motors({leg.piece.name for path in before.values() for leg in path})

    def all_clear(self, path):
        return all(self.sim[f"{leg.piece.section}.clear"] for leg in path)

    def check_train_path(self, signal):
        assert self.sim[f"{signal.name}.proceed.valid"], f"{signal.name} is clear on a silent device"
        path = list(self.follow(signal.at, lambda ahead: ahead.governs_trains))
        assert self.all_clear(path), f"{signal.name} leads into occupied track"
        assert all(leg.piece.one_way != leg.entry for leg in path), f"{signal.name} leads the wrong way"
        for road in self.plan.level_crossings.values():
            if any(leg.piece.name in road.tracks for leg in path):
                assert self.sim[f"{road.name}.down"], f"{signal.name} leads over the open {road.name}"
        if self.plan.rules.flank:
            self.check_flanks(signal, path)
        # A loop may cut an overlap short, but never before its first section.
        end, own = (
            path[-1].far_end,
            {leg.piece.section for leg in path} | {self.plan.section_behind(signal.at)},
        )
        if self.plan.rules.overlap and end in self.plan.signal_at and self.plan.signal_at[end].governs_trains:
            first = self.plan.ways_on(end)[:1]
            if first and first[0].piece.section not in own and len(first[0].piece.unit) < 2:
                assert self.all_clear([next(self.follow(end, lambda _: True))]), f"{signal.name}: no overlap"
        return path

    def check_flanks(self, signal, path):
        """Search outwards along every way by which a movement could reach the path as things lie."""
        own = {leg.piece.name for leg in path}
        waiting = [
            TrackEnd(leg.piece.name, s) for leg in path for s in WAYS[leg.piece.kind] if s not in leg[1:3]
        ]
        thrown = {mate for leg in path for mate in leg.piece.unit}
        seen, exposed, passed, shields = set(), set(), set(), set()
        while waiting:
            entry = self.plan.joins[waiting.pop()]
            if entry in (LINE, "buffer") or entry.piece in own or entry in seen:
                continue
            seen.add(entry)
            if facing := self.plan.signal_at.get(entry):
                aspects = ["proceed"] * facing.governs_trains + ["shunt", "caution"] * facing.governs_shunting
                assert not any(self.sim[f"{facing.name}.{a}"] for a in aspects), (
                    f"{facing.name} flanks {signal.name}"
                )
                continue
            ways = self.plan.ways_in(entry)
            piece = ways[0].piece
            exposed.add(piece.section)
            if piece.one_way != ways[0].exit and not self.turns_away(ways, thrown):
                passed.add(piece)
                waiting += [way.far_end for way in ways]
            elif piece.kind != "derailer" or self.plan.section_beyond(ways[0].far_end) == piece.section:
                shields.add(piece)  # what is in its section may be on the safe side
        excused = {self.plan.section_behind(signal.at), *(piece.section for piece in shields - passed)}
        for section in exposed - excused:
            assert self.sim[f"{section}.clear"], f"a vehicle in {section} flanks {signal.name}"

    def turns_away(self, ways, thrown):
        """Whether a piece stops what comes towards the path, with no derailer off the rail for its sake."""
        piece = ways[0].piece
        if not piece.moves or len(ways) > 1 or self.lies(piece.name) in (None, ways[0].position):
            return False
        kinds = {self.plan.pieces[mate].kind for mate in piece.unit}
        return self.lies(piece.name) == "plus" or "derailer" not in kinds or piece.name in thrown

    def check_motors(self, signalled):
        running = {
            (p, side) for p in self.plan.points for side in ("plus", "minus") if self.sim[f"{p}.to_{side}"]
        }
        assert len({point for point, _ in running}) == len(running), "a motor runs both ways"
        for point, _ in running - self.motors:
            assert self.sim[f"{self.plan.pieces[point].section}.clear"], f"{point} starts under a vehicle"
            assert point not in signalled, f"{point} starts in a signalled path"
        self.motors = running
