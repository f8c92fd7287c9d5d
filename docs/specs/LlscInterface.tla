---------------------------- MODULE LlscInterface ----------------------------
(* Figure 3.1 of "A formal reduction for lock-free parallel algorithms":     *)
(* guarded commands on shared objects, each in one step.                     *)
(*                                                                           *)
(* The paper leaves the commands open. Here an object is two equal counters, *)
(* so a torn copy shows. A process advances both unless they are its `priv`, *)
(* and gets the old object as its result. `pub` plays no part.               *)
EXTENDS Integers

CONSTANTS P, N

VARIABLES Node, pc, x, priv, tm

Guard(object, private) == object[1] # private

(* With two values, a node that is reused would get its old value back.      *)
Com(object) == <<(object[1] + 1) % 3, (object[2] + 1) % 3>>

Init ==
    /\ Node = [i \in 1..N |-> <<0, 0>>]
    /\ pc = [p \in 1..P |-> "a1"]
    /\ x = [p \in 1..P |-> 1]
    /\ priv = [p \in 1..P |-> p - 1]
    /\ tm = [p \in 1..P |-> <<0, 0>>]

A1(p) ==
    /\ pc[p] = "a1" /\ pc' = [pc EXCEPT ![p] = "a2"]
    /\ \E i \in 1..N : x' = [x EXCEPT ![p] = i]
    /\ UNCHANGED <<Node, priv, tm>>

A2(p) ==
    /\ pc[p] = "a2" /\ pc' = [pc EXCEPT ![p] = "a1"]
    /\ IF Guard(Node[x[p]], priv[p])
       THEN Node' = [Node EXCEPT ![x[p]] = Com(@)] /\ tm' = [tm EXCEPT ![p] = Node[x[p]]]
       ELSE UNCHANGED <<Node, tm>>
    /\ UNCHANGED <<x, priv>>

Spec == Init /\ [][\E p \in 1..P : A1(p) \/ A2(p)]_<<Node, pc, x, priv, tm>>
=============================================================================
