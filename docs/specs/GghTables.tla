------------------------------ MODULE GghTables ------------------------------
(* The memory management of "Lock-free dynamic hash tables with open         *)
(* addressing", lines 59 to 105, which counted/tables.rs follows. A step has *)
(* the number of its line.                                                   *)
(*                                                                           *)
(* `mem.stores` is the paper's Heap. A frame's `store` and `to` are tables   *)
(* that it may access. `migrate` calls a step named "move contents", which   *)
(* the extending module supplies.                                            *)
EXTENDS Threads

Places == 1..(2 * ThreadCount)

(* `mem.index[t]` is 0 while the thread has no access.                       *)
FirstTables(table) ==
    LET first == [i \in Places |-> IF i = 1 THEN 1 ELSE 0] IN
    [stores |-> <<table>>, H |-> first, busy |-> first, prot |-> first, next |-> [i \in Places |-> 0],
     currInd |-> 1, index |-> [t \in Threads |-> 0]]

Index(t) == mem.index[t]
IsCurrent(t) == Index(t) = mem.currInd
Held(t) == mem.H[Index(t)]

Add(counter, i, amount) == mem' = [mem EXCEPT ![counter][i] = @ + amount]

GetAccess == [pc |-> "59"]
ReleaseAccess(i) == [pc |-> "67", i |-> i]
NewTable(blank) == [pc |-> "77", blank |-> blank, i |-> 1]
Migrate == [pc |-> "94"]

-----------------------------------------------------------------------------
(* getAccess                                                                 *)

L59(t) == At(t, "59") /\ mem' = [mem EXCEPT !.index[t] = mem.currInd] /\ Goto(t, "60")
L60(t) == At(t, "60") /\ Add("prot", Index(t), 1) /\ Goto(t, "61")
L61(t) == At(t, "61") /\ UNCHANGED mem /\ Goto(t, IF IsCurrent(t) THEN "62" ELSE "65")
L62(t) == At(t, "62") /\ Add("busy", Index(t), 1) /\ Goto(t, "63")

L63(t) ==
    /\ At(t, "63") /\ UNCHANGED mem
    /\ IF IsCurrent(t) \/ Fault = "no_line_63" THEN Leave(t) ELSE Call(t, ReleaseAccess(Index(t)), GetAccess)

L65(t) == At(t, "65") /\ Add("prot", Index(t), -1) /\ Goto(t, "59")

-----------------------------------------------------------------------------
(* releaseAccess                                                             *)

Unprotect(t) == Become(t, [pc |-> "72", i |-> Here(t).i])

L67(t) == At(t, "67") /\ UNCHANGED mem /\ Go(t, [pc |-> "68", h |-> mem.H[Here(t).i]])
L68(t) == At(t, "68") /\ Add("busy", Here(t).i, -1) /\ Goto(t, "69")
L69(t) ==
    /\ At(t, "69") /\ UNCHANGED mem
    /\ IF Here(t).h # 0 /\ mem.busy[Here(t).i] = 0 THEN Goto(t, "70") ELSE Unprotect(t)

L70(t) ==
    /\ At(t, "70")
    /\ IF mem.H[Here(t).i] = Here(t).h
       THEN mem' = [mem EXCEPT !.H[Here(t).i] = 0] /\ Become(t, [pc |-> "71", i |-> Here(t).i, store |-> Here(t).h])
       ELSE UNCHANGED mem /\ Unprotect(t)

L71(t) ==
    At(t, "71") /\ mem' = [mem EXCEPT !.stores = [h \in DOMAIN @ \ {Here(t).store} |-> @[h]]] /\ Unprotect(t)

L72(t) ==
    /\ At(t, "72")
    /\ mem' = [mem EXCEPT !.prot[Here(t).i] = @ - 1, !.index[t] = IF @ = Here(t).i THEN 0 ELSE @]
    /\ Leave(t)

-----------------------------------------------------------------------------
(* newTable, up to its refresh. The places are tried in turn, as in our code. *)

NextPlace(f) == [f EXCEPT !.pc = "77", !.i = (@ % (2 * ThreadCount)) + 1]

L77(t) == At(t, "77") /\ UNCHANGED mem /\ IF mem.next[Index(t)] = 0 THEN Goto(t, "78") ELSE Leave(t)

L78(t) ==
    /\ At(t, "78")
    /\ IF mem.prot[Here(t).i] = 0 THEN Add("prot", Here(t).i, 1) /\ Goto(t, "81")
       ELSE UNCHANGED mem /\ Become(t, NextPlace(Here(t)))

L81(t) == At(t, "81") /\ mem' = [mem EXCEPT !.busy[Here(t).i] = 1] /\ Goto(t, "82")

L82(t) ==
    /\ At(t, "82")
    /\ mem' = [mem EXCEPT !.stores = Fresh(@) :> Here(t).blank @@ @, !.H[Here(t).i] = Fresh(mem.stores)]
    /\ Goto(t, "83")

L83(t) == At(t, "83") /\ mem' = [mem EXCEPT !.next[Here(t).i] = 0] /\ Goto(t, "84")

L84(t) ==
    /\ At(t, "84")
    /\ IF mem.next[Index(t)] = 0 THEN mem' = [mem EXCEPT !.next[Index(t)] = Here(t).i] /\ Become(t, NextPlace(Here(t)))
       ELSE UNCHANGED mem /\ Call(t, ReleaseAccess(Here(t).i), NextPlace(Here(t)))

-----------------------------------------------------------------------------
(* migrate                                                                   *)

L94(t) == At(t, "94") /\ UNCHANGED mem /\ Go(t, [pc |-> "95", i |-> mem.next[Index(t)]])
L95(t) == At(t, "95") /\ Add("prot", Here(t).i, 1) /\ Goto(t, "97")
L97(t) == At(t, "97") /\ UNCHANGED mem /\ Goto(t, IF IsCurrent(t) THEN "99" ELSE "98")
L98(t) == At(t, "98") /\ Add("prot", Here(t).i, -1) /\ Leave(t)
L99(t) == At(t, "99") /\ Add("busy", Here(t).i, 1) /\ Goto(t, "100")
L100(t) == At(t, "100") /\ UNCHANGED mem /\ Go(t, [pc |-> "101", h |-> mem.H[Here(t).i]])

L101(t) ==
    /\ At(t, "101") /\ UNCHANGED mem
    /\ IF IsCurrent(t)
       THEN Call(t, [pc |-> "move contents", store |-> Held(t), to |-> Here(t).h], [pc |-> "103", i |-> Here(t).i])
       ELSE Become(t, ReleaseAccess(Here(t).i))

L103(t) ==
    /\ At(t, "103")
    /\ IF IsCurrent(t) THEN mem' = [mem EXCEPT !.currInd = Here(t).i] /\ Goto(t, "104")
       ELSE UNCHANGED mem /\ Become(t, ReleaseAccess(Here(t).i))

L104(t) == At(t, "104") /\ Add("busy", Index(t), IF Fault = "no_line_104" THEN 0 ELSE -1) /\ Goto(t, "105")
L105(t) == At(t, "105") /\ Add("prot", Index(t), -1) /\ Become(t, ReleaseAccess(Here(t).i))

TablesStep(t) ==
    \/ L59(t) \/ L60(t) \/ L61(t) \/ L62(t) \/ L63(t) \/ L65(t)
    \/ L67(t) \/ L68(t) \/ L69(t) \/ L70(t) \/ L71(t) \/ L72(t)
    \/ L77(t) \/ L78(t) \/ L81(t) \/ L82(t) \/ L83(t) \/ L84(t)
    \/ L94(t) \/ L95(t) \/ L97(t) \/ L98(t) \/ L99(t) \/ L100(t) \/ L101(t) \/ L103(t) \/ L104(t) \/ L105(t)

-----------------------------------------------------------------------------
No1 == Cardinality(DOMAIN mem.stores) <= 2 * ThreadCount

(* No table is used, or freed, after it has been freed.                      *)
NoFreedAccess == InFrames("store") \cup (InFrames("to") \ {0}) \subseteq DOMAIN mem.stores

(* At rest, there are only the current table and those that threads hold.    *)
NoLeak == Quiet => DOMAIN mem.stores = {mem.H[i] : i \in ({mem.currInd} \cup {Index(t) : t \in Threads}) \ {0}}

CountsAreNatural == \A i \in Places : mem.busy[i] >= 0 /\ mem.prot[i] >= 0
=============================================================================
