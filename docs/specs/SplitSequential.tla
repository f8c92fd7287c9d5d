--------------------------- MODULE SplitSequential ---------------------------
(* The split-ordered table for one thread. It refines AbstractMap.           *)
EXTENDS Operations, SplitOrder, Sequences

CONSTANT Values

VARIABLES
    list,
    ready,  \* The buckets that have dummies.
    depth,
    last

vars == <<list, ready, depth, last>>

Position(node) == CHOOSE i \in DOMAIN list : list[i] = node

RECURSIVE StartOf(_)
StartOf(bucket) == IF bucket \in ready THEN Position(Dummy(bucket, 0)) ELSE StartOf(Parent(bucket))

(* The first place after the bucket's dummy whose node is not below `order`. *)
Seek(bucket, order) ==
    Min({i \in (StartOf(bucket) + 1)..Len(list) : list[i].order >= order} \cup {Len(list) + 1})

(* The list, with `nodes` in place of the `count` nodes from `place` on.     *)
Spliced(place, count, nodes) == SubSeq(list, 1, place - 1) \o nodes \o SubSeq(list, place + count, Len(list))

Init == list = <<ListHead>> /\ ready = {0} /\ depth = 0 /\ last = <<>>

Perform(op) ==
    LET new == Entry(op.key, op.value)
        run == Seek(Bucket(op.key, depth), new.order)
        places == {i \in run..Len(list) : list[i].key = op.key /\ \A j \in run..i : list[j].order = new.order}
        found == IF places = {} THEN None ELSE list[Min(places)].value
    IN  /\ list' = IF ~Changes(op, found) THEN list
                   ELSE IF found = None THEN Spliced(run, 0, <<new>>)
                   ELSE Spliced(Min(places), 1, IF op.kind = "remove" THEN <<>> ELSE <<new>>)
        /\ last' = <<op, found>>
        /\ UNCHANGED <<ready, depth>>

LinkDummy(bucket) ==
    /\ bucket \notin ready /\ Parent(bucket) \in ready /\ Level(bucket) <= depth
    /\ LET place == Seek(Parent(bucket), IF Fault = "dummy_behind_parent" THEN 0 ELSE 2 * bucket)
       IN  list' = Spliced(place, 0, <<Dummy(bucket, 0)>>)
    /\ ready' = ready \cup {bucket}
    /\ UNCHANGED <<depth, last>>

Double == depth < MaxDepth /\ depth' = depth + 1 /\ UNCHANGED <<list, ready, last>>

Halve ==
    /\ depth > 0
    /\ depth' = depth - 1
    /\ ready' = ready \ BucketsOf(depth)
    /\ list' = SelectSeq(list, LAMBDA node : node \notin {Dummy(bucket, 0) : bucket \in BucketsOf(depth)})
    /\ UNCHANGED last

Contents ==
    [key \in Keys |-> LET places == {i \in DOMAIN list : list[i].key = key}
                      IN  IF places = {} THEN None ELSE list[Min(places)].value]

Abstract == INSTANCE AbstractMap WITH map <- Contents

Next == (\E op \in Abstract!Calls : Perform(op)) \/ (\E bucket \in 1..3 : LinkDummy(bucket)) \/ Double \/ Halve

Spec == Init /\ [][Next]_vars

(* No step reads `last`, so states that differ only there need one visit.    *)
Table == <<list, ready, depth>>

RefinesMap == Abstract!Spec
Sorted == \A i \in 2..Len(list) : list[i - 1].order <= list[i].order
BucketsInitialized == \A bucket \in ready : \E i \in DOMAIN list : list[i] = Dummy(bucket, 0)
=============================================================================
