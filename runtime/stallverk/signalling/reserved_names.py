"""The names that a station cannot give to circuits of its own, after the prefix of a layout's element.

They are those of the first release's groups, and the list never grows. Any name that has been added since
may already be in use in somebody's station, which must keep loading.
"""

_NAMES = """
Li Ljg Lm Lås Ri Sp SpV St V accepting across acted active admits agrees alight answering answers asked
at_minus at_plus at_site barred beyond block blocked both_clear busy called called_off came cancel
cancel_deferred cancel_held cancelled cancelling caution central chosen clear cleared connected contrary
covers deferred detected_minus detected_plus down drivable dwelt eligible emergency_in emergency_out entered
expect_proceed expect_reduced expired extending feeding first_scan flank_protected follows free free_in
free_out freed given go granted green_failed green_late guarded handed_over head held held_at_stop
held_minus held_plus idle idle_on_site in_minus in_plus in_route intact laid lamp leads left lies_minus
lies_plus line_clear link_lost lit local local_lower local_minus local_plus local_raise local_refused
local_stored local_waiting locked lower lowered may_give may_leave may_minus may_obey may_plus may_rise
minus minus_held minus_in minus_out movable moved moving needed no_way occupied offered open ordered_minus
ordered_plus over overlap overlap_minus overlap_plus overlapped overrun passed passed_over passes path
permits permitted plus plus_held plus_in plus_out possible pressed proceed protects proved quiet raise
raise_permit raise_refused raising reached ready receiving red_failed reduced refused released renewable
renewed resume returned returning routed running safe scanned secured select select_held selected sending
served set set_held settled short showing shunt shunting site_free site_minus_held site_plus_held spare
standing start_minus start_plus started starting starts steady stop stopped store store_held store_local
stored stores storing taken taken_back taking_back tap through throw_failed throw_refused timed_out to_minus
to_plus train train_granted train_left turn_in turn_out turn_taken turned_minus turned_plus unattended
unblock undetected unfinished unlocked unused vacant vacated waiting wanted was_clear was_occupied was_set
watching working
"""
_RESERVED = frozenset(_NAMES.split())


def is_reserved(contact: str) -> bool:
    return contact.rpartition(".")[2] in _RESERVED
