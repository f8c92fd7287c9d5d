------------------------------- MODULE LlscWord -------------------------------
(* latchless-llsc's link.rs: LL, VL and SC from compare-and-swap, with a tag *)
(* of an era and a count of one bit. They must agree with the set V by which *)
(* the paper defines them. The value is left out, as if every SC stored the  *)
(* same one, which is the hardest case.                                      *)
EXTENDS Integers

CONSTANTS P, N, Fault

VARIABLES word, announced, V, own

vars == <<word, announced, V, own>>

Procs == 1..P
Tag(era, count) == [era |-> era, count |-> count]
Idle == [pc |-> "idle"]

Init ==
    /\ word = [i \in 1..N |-> Tag(0, 0)]
    /\ announced = [p \in Procs |-> 0]
    /\ V = [i \in 1..N |-> {}]
    /\ own = [p \in Procs |-> Idle]

Set(p, me) == own' = [own EXCEPT ![p] = me]
Holding(pc, i, seen, era, q) == [pc |-> pc, i |-> i, seen |-> seen, era |-> era, q |-> q]

(* This and `Announce` are `Process::load_linked`.                           *)
LoadLinked(p, i) ==
    /\ own[p].pc = "idle" /\ UNCHANGED <<word, announced>>
    /\ IF word[i].era # announced[p] THEN Set(p, Holding("announce", i, word[i], 0, 0)) /\ UNCHANGED V
       ELSE /\ V' = [V EXCEPT ![i] = @ \cup {p}]
            /\ Set(p, IF word[i].count = 0 THEN Holding("store", i, word[i], word[i].era, 0)
                      ELSE Holding("search", i, word[i], 0, 1))

Announce(p) ==
    /\ own[p].pc = "announce" /\ UNCHANGED <<word, V>>
    /\ announced' = [announced EXCEPT ![p] = own[p].seen.era]
    /\ Set(p, Idle)

(* `unannounced_era` reads one announcement.                                 *)
Search(p) ==
    /\ own[p].pc = "search" /\ UNCHANGED <<word, announced, V>>
    /\ LET me == own[p] IN
       Set(p, IF announced[me.q] = me.era /\ (Fault # "ignore_announcements" \/ me.q = p)
              THEN [me EXCEPT !.era = (@ + 1) % (P + 1), !.q = 1]
              ELSE IF me.q < P THEN [me EXCEPT !.q = @ + 1]
              ELSE [me EXCEPT !.pc = "store", !.q = 0])

(* This and `DropLink` are the ends of a `WordLink`.                         *)
StoreConditional(p) ==
    /\ own[p].pc = "store" /\ Set(p, Idle) /\ UNCHANGED announced
    /\ LET me == own[p] IN
       IF word[me.i] = me.seen
       THEN word' = [word EXCEPT ![me.i] = Tag(me.era, 1 - me.seen.count)] /\ V' = [V EXCEPT ![me.i] = {}]
       ELSE UNCHANGED <<word, V>>

DropLink(p) ==
    own[p].pc = "store" /\ Set(p, Idle) /\ V' = [V EXCEPT ![own[p].i] = @ \ {p}] /\ UNCHANGED <<word, announced>>

Next ==
    \E p \in Procs :
        (\E i \in 1..N : LoadLinked(p, i)) \/ Announce(p) \/ Search(p) \/ StoreConditional(p) \/ DropLink(p)
Spec == Init /\ [][Next]_vars

(* Whenever VL or SC might compare the word, it gets the paper's answer.     *)
Exact == \A p \in Procs : own[p].pc \in {"search", "store"} => (word[own[p].i] = own[p].seen <=> p \in V[own[p].i])
=============================================================================
