----------------------------- MODULE AbstractMap -----------------------------
(* A map whose operations take one step each.                                *)
EXTENDS Operations

CONSTANT Values

VARIABLES
    map,
    last    \* The latest operation, and its result.

Calls ==
    {op \in EveryOperation : op.kind \notin Puts}
        \cup [kind : Puts, key : Keys, value : Values]

Init == map = [key \in Keys |-> None] /\ last = <<>>

Perform(op) ==
    /\ last' = <<op, Result(op, map)>>
    /\ map' = After(IF Fault = "try_insert_overwrites" /\ op.kind = "try_insert"
                    THEN [op EXCEPT !.kind = "insert"] ELSE op, map)

Next == \E op \in Calls : Perform(op)

Spec == Init /\ [][Next]_<<map, last>>

(* The contract of each method, said without `After`.                        *)
Contract ==
    LET op == last'[1]
        had == map[op.key]
    IN  /\ last'[2] = had
        /\ \A key \in Keys \ {op.key} : map'[key] = map[key]
        /\ map'[op.key] = CASE op.kind = "get" -> had
                            [] op.kind = "insert" -> op.value
                            [] op.kind = "try_insert" -> IF had = None THEN op.value ELSE had
                            [] op.kind = "replace" -> IF had = None THEN None ELSE op.value
                            [] op.kind = "remove" -> None

KeepsContract == [][Contract]_<<map, last>>
=============================================================================
