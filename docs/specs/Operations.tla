----------------------------- MODULE Operations -----------------------------
(* What each operation does to a map, which is a function from keys to       *)
(* values. Every single-key operation returns what its key had.              *)
EXTENDS Integers

CONSTANTS
    Keys,   \* Positive numbers.
    Fault   \* "none", or the name of a mistake for a model to make.

None == 0

Min(set) == CHOOSE least \in set : \A other \in set : least <= other
Max(set) == CHOOSE most \in set : \A other \in set : most >= other

Operation(kind, key) == [kind |-> kind, key |-> key, value |-> None]

Get(key) == Operation("get", key)
Insert(key) == Operation("insert", key)
TryInsert(key) == Operation("try_insert", key)
Replace(key) == Operation("replace", key)
Remove(key) == Operation("remove", key)
Snapshot == Operation("snapshot", 0)

(* These leave the contents alone. A model says what their numbers mean.     *)
Grow(size) == Operation("grow", size)
Shrink == Operation("shrink", 0)
Release == Operation("release", 0)

Puts == {"insert", "try_insert", "replace"}
Writes == Puts \cup {"remove"}

EveryOperation == {Operation(kind, key) : kind \in Writes \cup {"get"}, key \in Keys}

(* Whether the operation writes, when its key has `found`: `When::admits`.   *)
Changes(op, found) ==
    CASE op.kind = "insert" -> TRUE
      [] op.kind = "try_insert" -> found = None
      [] op.kind \in {"replace", "remove"} -> found # None
      [] OTHER -> FALSE

Result(op, map) ==
    CASE op.kind \in Writes \cup {"get"} -> map[op.key]
      [] op.kind = "snapshot" -> map
      [] OTHER -> None

After(op, map) ==
    IF op.kind \in Writes /\ Changes(op, map[op.key]) THEN [map EXCEPT ![op.key] = op.value] ELSE map
=============================================================================
