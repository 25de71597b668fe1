"""What a client may cost a server. `server_nodes` shows these to clients."""

MOST_SESSIONS = 200
MOST_SUBSCRIPTIONS = 1_000
MOST_ITEMS = 500_000
MOST_OPERATIONS = 10_000
MOST_CONTINUATIONS = 100
MOST_REFERENCES = 5_000
MOST_IN_A_HISTORY_PAGE = 1_000
MOST_CLAUSES = 256
LONGEST_VALUE_QUEUE = 1_000
#: Every queue of events is this long, so that a refresh of the alarms fits.
EVENT_QUEUE = 10_000
#: In bytes. asyncua's client takes no larger answer than the largest request of the server.
LARGEST_MESSAGE = 4 << 20
