--------------------------- MODULE Linearizability ---------------------------
(* Judges a model by its calls and results alone. It is told nothing about   *)
(* linearization points.                                                     *)
(*                                                                           *)
(* `history` is the set of all explanations of the results so far. Each has  *)
(* the abstract map, and the results of the unfinished operations that it    *)
(* has already put in order. A thread has one such operation at most.        *)
EXTENDS Threads

Unordered == <<>>

StartHistory(workload) == history = {[map |-> FirstMap(workload), results |-> [t \in Threads |-> Unordered]]}

Ordered(explanation, t) ==
    [map |-> After(Op(t), explanation.map),
     results |-> [explanation.results EXCEPT ![t] = <<Result(Op(t), explanation.map)>>]]

(* Every way to put unfinished operations in order, up to that of `t`.       *)
RECURSIVE Extensions(_, _)
Extensions(explanation, t) ==
    IF explanation.results[t] # Unordered THEN {explanation}
    ELSE UNION {Extensions(Ordered(explanation, u), t) :
                    u \in {v \in Threads : Busy(v) /\ explanation.results[v] = Unordered}}

(* Returns, and keeps the explanations that agree with the result.           *)
Respond(t) ==
    /\ Return(t)
    /\ history' = {[agreeing EXCEPT !.results[t] = Unordered] :
                      agreeing \in {explanation \in UNION {Extensions(old, t) : old \in history} :
                                       explanation.results[t] = <<Here(t).result>>}}

Linearizable == history # {}

(* At rest, the table holds what some order of the operations would leave.   *)
Explains(contents) == Quiet /\ Linearizable => \E explanation \in history : explanation.map = contents
=============================================================================
