--------------------------------- MODULE Llsc ---------------------------------
(* Figure 3.2 of "A formal reduction for lock-free parallel algorithms",     *)
(* which refines LlscInterface. Nodes are read and written a word at a time. *)
(*                                                                           *)
(* With `Shipped` it is `Handle::update_if`: the copy goes to memory of the  *)
(* process's own, and is validated before the guard sees it.                 *)
EXTENDS Integers

CONSTANTS P, N, Shipped, Fault

VARIABLES
    node,
    indir,
    V,      \* For each object, the processes whose links hold.
    own     \* The private variables of each process.

vars == <<node, indir, V, own>>

Procs == 1..P
Blank == <<0, 0>>

Abstract == INSTANCE LlscInterface WITH
    Node <- [i \in 1..N |-> node[indir[i]]],
    pc <- [p \in Procs |-> IF own[p].pc = "c1" THEN "a1" ELSE "a2"],
    x <- [p \in Procs |-> own[p].x],
    priv <- [p \in Procs |-> own[p].priv],
    tm <- [p \in Procs |-> own[p].tm]

Init ==
    /\ node = [i \in 1..(N + P) |-> Blank]
    /\ indir = [i \in 1..N |-> i]
    /\ V = [i \in 1..N |-> {}]
    /\ own = [p \in Procs |-> [pc |-> "c1", x |-> 1, priv |-> p - 1, mp |-> N + p, m |-> 0, word |-> 1,
                               copy |-> Blank, tm |-> Blank, tm1 |-> Blank]]

Linked(p) == p \in V[own[p].x]

(* What `guard` and `com` are given.                                         *)
Copy(p) == IF Shipped THEN own[p].copy ELSE node[own[p].mp]
Admits(p, object) == Abstract!Guard(object, own[p].priv)

Set(p, me) == own' = [own EXCEPT ![p] = me]
Goto(p, pc) == Set(p, [own[p] EXCEPT !.pc = pc])

(* Ends an attempt, and clears what is dead.                                 *)
Ended(p, pc) == [own[p] EXCEPT !.pc = pc, !.m = 0, !.copy = Blank, !.tm1 = Blank]
Unlink(p) == V' = [V EXCEPT ![own[p].x] = @ \ {p}]

(* Goes on to the second word, or after that to `pc`.                        *)
NextWord(me, pc) == IF me.word = 1 THEN [me EXCEPT !.word = 2] ELSE [me EXCEPT !.word = 1, !.pc = pc]

C1(p) ==
    /\ own[p].pc = "c1" /\ UNCHANGED <<node, indir, V>>
    /\ \E i \in 1..N : Set(p, [own[p] EXCEPT !.pc = "c2", !.x = i])

(* This, `C3` and `Validate` are `Handle::link`.                             *)
C2(p) ==
    /\ own[p].pc = "c2" /\ UNCHANGED <<node, indir>>
    /\ V' = [V EXCEPT ![own[p].x] = @ \cup {p}]
    /\ Set(p, [own[p] EXCEPT !.pc = "c3", !.m = indir[own[p].x]])

C3(p) ==
    /\ own[p].pc = "c3" /\ UNCHANGED <<indir, V>>
    /\ LET me == own[p]
           counter == node[me.m][me.word]
       IN  IF Shipped THEN Set(p, NextWord([me EXCEPT !.copy[me.word] = counter], "validate")) /\ UNCHANGED node
           ELSE Set(p, NextWord(me, "c4")) /\ node' = [node EXCEPT ![me.mp][me.word] = counter]

C4(p) == own[p].pc = "c4" /\ Goto(p, IF Admits(p, Copy(p)) THEN "c5" ELSE "c7") /\ UNCHANGED <<node, indir, V>>

(* c7 and c4 together, since the guard is private. This one VL serves both outcomes. *)
Validate(p) ==
    /\ own[p].pc = "validate" /\ UNCHANGED <<node, indir>>
    /\ LET valid == Linked(p) \/ Fault = "no_validation" IN
       IF valid /\ Admits(p, Copy(p)) THEN Goto(p, "c5") /\ UNCHANGED V
       ELSE Set(p, Ended(p, IF valid THEN "c1" ELSE "c2")) /\ Unlink(p)

C5(p) ==
    /\ own[p].pc = "c5" /\ UNCHANGED <<node, indir, V>>
    /\ Set(p, [own[p] EXCEPT !.pc = "write", !.copy = Abstract!Com(Copy(p)), !.tm1 = Copy(p)])

(* This and `C6` are `Link::store_conditional`.                              *)
(* The rest of c5.                                                           *)
Write(p) ==
    /\ own[p].pc = "write" /\ UNCHANGED <<indir, V>>
    /\ LET me == own[p] IN node' = [node EXCEPT ![me.mp][me.word] = me.copy[me.word]] /\ Set(p, NextWord(me, "c6"))

C6(p) ==
    /\ own[p].pc = "c6" /\ UNCHANGED node
    /\ LET me == own[p] IN
       IF Linked(p) \/ (Fault = "plain_exchange" /\ indir[me.x] = me.m)
       THEN /\ indir' = [indir EXCEPT ![me.x] = me.mp]
            /\ V' = [V EXCEPT ![me.x] = {}]
            /\ Set(p, [Ended(p, "c1") EXCEPT !.mp = me.m, !.tm = me.tm1])
       ELSE Set(p, Ended(p, "c2")) /\ UNCHANGED <<indir, V>>

C7(p) ==
    /\ own[p].pc = "c7" /\ UNCHANGED <<node, indir>>
    /\ Set(p, Ended(p, IF Linked(p) THEN "c1" ELSE "c2")) /\ Unlink(p)

Next == \E p \in Procs : C1(p) \/ C2(p) \/ C3(p) \/ C4(p) \/ Validate(p) \/ C5(p) \/ Write(p) \/ C6(p) \/ C7(p)
Spec == Init /\ [][Next]_vars

(* No step reads `tm`, and c1 overwrites `x`. States that differ only there  *)
(* need one visit.                                                           *)
Live ==
    <<node, indir, V,
      [p \in Procs |-> IF own[p].pc = "c1" THEN <<own[p].mp>> ELSE <<0, [own[p] EXCEPT !.tm = Blank]>>]>>

-----------------------------------------------------------------------------
RefinesInterface == Abstract!Spec

LinkedAt(lines) == {p \in Procs : own[p].pc \in lines /\ Linked(p)}

Q1 ==
    /\ \A p, q \in Procs : p # q => own[p].mp # own[q].mp
    /\ \A p \in Procs, y \in 1..N : indir[y] # own[p].mp
    /\ \A y, z \in 1..N : y # z => indir[y] # indir[z]

Q2 == \A p \in LinkedAt({"c6"}) : node[own[p].mp] = Abstract!Com(node[own[p].m]) /\ own[p].tm1 = node[own[p].m]
Q3 == \A p \in LinkedAt({"c7"}) : ~Admits(p, node[own[p].m])
Q4 == \A p \in LinkedAt({"c3", "c4", "validate", "c5", "write", "c6", "c7"}) : own[p].m = indir[own[p].x]
Q5 == \A p \in LinkedAt({"c4", "validate", "c5"}) : node[own[p].m] = Copy(p)

(* As printed, Q6 has the guard hold of node[mp] at c6 too. But `com` has    *)
(* changed that by then, and may have made the guard false. So at c6 it is   *)
(* said of the copy that `com` was given, which is `tm1` here.               *)
Q6 == \A p \in Procs : (own[p].pc = "c5" => Admits(p, Copy(p))) /\ (own[p].pc = "c6" => Admits(p, own[p].tm1))

(* Figure 3.2 does not promise this. Our code does.                          *)
NoTornValue == \A p \in Procs : own[p].pc = "c5" => Copy(p)[1] = Copy(p)[2]
=============================================================================
