------------------------------- MODULE GghPaper -------------------------------
(* "Lock-free dynamic hash tables with open addressing" as it is printed,    *)
(* with a step for each numbered statement. Its find, delete, insert and     *)
(* assign are `Get`, `Remove`, `TryInsert` and `Insert`.                     *)
(*                                                                           *)
(* The ghosts are the paper's: the abstract map `mem.X`, and in a frame      *)
(* `cnt` and `spec`, which is rS or sucS. All keys collide: key(a, l, n) is  *)
(* n, counted from 1.                                                        *)
EXTENDS GghTables

(* A table's size never changes, so reading it is private.                   *)
PrivateSteps ==
    {"6", "8", "11", "13", "14", "16", "18a", "21", "26", "31", "32", "35a", "37", "42", "47", "48", "50a", "52",
     "move contents", "112", "116", "118", "120"}

Value(key, value) == [key |-> key, value |-> value, tag |-> "plain"]
Null == Value(0, None)
Del == [Null EXCEPT !.tag = "del"]
Old(r) == [r EXCEPT !.tag = "old"]
Done == Old(Null)
Val(r) == Value(r.key, r.value)

Table(size, bound) == [table |-> [k \in 1..size |-> Null], bound |-> bound, occ |-> 0, dels |-> 0]

(* A shape is the first table's size and bound, and those of later ones. The *)
(* first has one key at most.                                                *)
FirstMemory(workload) ==
    LET shape == workload.shape
        blank == Table(shape[1], shape[2])
        first == IF workload.keys = {} THEN blank
                 ELSE [blank EXCEPT !.table[1] = Value(Min(workload.keys), FirstValue), !.occ = 1]
    IN  FirstTables(first) @@ [X |-> FirstMap(workload), blank |-> Table(shape[3], shape[4])]

Key(t) == Op(t).key
New(t) == Value(Key(t), Op(t).value)
Slot(t) == mem.stores[Here(t).store].table[Here(t).n]
Refresh == [pc |-> "90"]

(* The specifying command, (fS), (dS), (iS) or (aS). It changes `X` in `memory`... *)
Specified(t, memory) == [memory EXCEPT !.X = After(Op(t), @)]

(* ...and these fields of the frame.                                         *)
Counted(t) ==
    [cnt |-> Here(t).cnt + 1,
     spec |-> IF Op(t).kind = "get" THEN <<mem.X[Key(t)]>> ELSE <<Changes(Op(t), mem.X[Key(t)])>>]

(* The steps that the four procedures have in common.                        *)
LoadTable(t, next) == UNCHANGED mem /\ Go(t, [pc |-> next, store |-> Held(t)])
StartProbe(t, next) == UNCHANGED mem /\ Go(t, [pc |-> next, n |-> 1])
Skip(t, next) == Go(t, [pc |-> next, n |-> Here(t).n + 1])
WithoutTable(t, pc) == [pc |-> pc] @@ [field \in DOMAIN Here(t) \ {"store", "n"} |-> Here(t)[field]]

ReadSlot(t, decisive, next) ==
    IF decisive THEN mem' = Specified(t, mem) /\ Go(t, [pc |-> next, r |-> Slot(t)] @@ Counted(t))
    ELSE UNCHANGED mem /\ Go(t, [pc |-> next, r |-> Slot(t)])

Exchange(t, new, won, lost) ==
    IF Slot(t) = Here(t).r
    THEN /\ mem' = Specified(t, [mem EXCEPT !.stores[Here(t).store].table[Here(t).n] = new])
         /\ Go(t, [pc |-> won, suc |-> TRUE] @@ Counted(t))
    ELSE UNCHANGED mem /\ Goto(t, lost)

CheckBound(t, reload, next) ==
    /\ UNCHANGED mem
    /\ IF mem.stores[Here(t).store].occ > mem.stores[Here(t).store].bound
       THEN SetStack(t, <<NewTable(mem.blank), Refresh, WithoutTable(t, reload)>>) ELSE Goto(t, next)

Count(t, counter, condition) == mem' = [mem EXCEPT !.stores[Here(t).store][counter] = IF condition THEN @ + 1 ELSE @]

-----------------------------------------------------------------------------
(* The client's loop, and refresh.                                           *)

EveryKind == Writes \cup {"get", "release"}

L0(t) == Begins(t, EveryKind) /\ Index(t) = 0 /\ UNCHANGED mem /\ Call(t, GetAccess, Idle)

L1(t) ==
    /\ Begins(t, EveryKind) /\ Index(t) # 0 /\ UNCHANGED mem
    /\ IF Op(t).kind = "release" THEN Call(t, ReleaseAccess(Index(t)), Returning(None))
       ELSE Become(t, [pc |-> [get |-> "5", remove |-> "15", try_insert |-> "27", insert |-> "43"][Op(t).kind],
                       r |-> Null, suc |-> FALSE, cnt |-> 0, spec |-> <<>>])

L90(t) ==
    /\ At(t, "90") /\ UNCHANGED mem
    /\ IF IsCurrent(t) THEN Become(t, Migrate) ELSE Call(t, ReleaseAccess(Index(t)), GetAccess)

-----------------------------------------------------------------------------
(* find                                                                      *)

EndsFind(t, r) == r = Null \/ r.key = Key(t)

L5(t) == At(t, "5") /\ LoadTable(t, "6")
L6(t) == At(t, "6") /\ StartProbe(t, "7")
L7(t) == At(t, "7") /\ ReadSlot(t, EndsFind(t, Slot(t)), "8")
L8(t) ==
    /\ At(t, "8") /\ UNCHANGED mem
    /\ IF Here(t).r = Done THEN Call(t, Refresh, WithoutTable(t, "10")) ELSE Skip(t, "13")
L10(t) == At(t, "10") /\ LoadTable(t, "11")
L11(t) == At(t, "11") /\ StartProbe(t, "13")
L13(t) == At(t, "13") /\ UNCHANGED mem /\ Goto(t, IF EndsFind(t, Here(t).r) THEN "14" ELSE "7")
L14(t) == At(t, "14") /\ UNCHANGED mem /\ Answer(t, Here(t).r.value)

-----------------------------------------------------------------------------
(* delete                                                                    *)

L15(t) == At(t, "15") /\ LoadTable(t, "16")
L16(t) == At(t, "16") /\ StartProbe(t, "17")
L17(t) == At(t, "17") /\ ReadSlot(t, Slot(t) = Null, "18a")

L18a(t) ==
    /\ At(t, "18a") /\ UNCHANGED mem
    /\ IF Here(t).r.tag = "old" THEN Call(t, Refresh, WithoutTable(t, "20"))
       ELSE IF Here(t).r.key = Key(t) THEN Goto(t, "18b")
       ELSE Skip(t, IF Here(t).r = Null THEN "25" ELSE "17")

L18b(t) == At(t, "18b") /\ Exchange(t, Del, "25", "17")
L20(t) == At(t, "20") /\ LoadTable(t, "21")
L21(t) == At(t, "21") /\ StartProbe(t, "17")
L25(t) == At(t, "25") /\ Count(t, "dels", Here(t).suc) /\ Goto(t, "26")
L26(t) == At(t, "26") /\ UNCHANGED mem /\ Answer(t, Here(t).suc)

-----------------------------------------------------------------------------
(* insert                                                                    *)

UntilInserted(t) == IF Here(t).r.key = Key(t) THEN "41" ELSE "32"

L27(t) == At(t, "27") /\ LoadTable(t, "28")
L28(t) == At(t, "28") /\ CheckBound(t, "30", "31")
L30(t) == At(t, "30") /\ LoadTable(t, "31")
L31(t) == At(t, "31") /\ StartProbe(t, "32")
L32(t) == At(t, "32") /\ UNCHANGED mem /\ Goto(t, "33")
L33(t) == At(t, "33") /\ ReadSlot(t, Slot(t).key = Key(t), "35a")

L35a(t) ==
    /\ At(t, "35a") /\ UNCHANGED mem
    /\ IF Here(t).r.tag = "old" THEN Call(t, Refresh, WithoutTable(t, "36"))
       ELSE IF Here(t).r = Null THEN Goto(t, "35b")
       ELSE Skip(t, UntilInserted(t))

L35b(t) == At(t, "35b") /\ Exchange(t, New(t), "41", "32")
L36(t) == At(t, "36") /\ LoadTable(t, "37")
L37(t) == At(t, "37") /\ StartProbe(t, UntilInserted(t))
L41(t) == At(t, "41") /\ Count(t, "occ", Here(t).suc) /\ Goto(t, "42")
L42(t) == At(t, "42") /\ UNCHANGED mem /\ Answer(t, Here(t).suc)

-----------------------------------------------------------------------------
(* assign                                                                    *)

L43(t) == At(t, "43") /\ LoadTable(t, "44")
L44(t) == At(t, "44") /\ CheckBound(t, "46", "47")
L46(t) == At(t, "46") /\ LoadTable(t, "47")
L47(t) == At(t, "47") /\ StartProbe(t, "48")
L48(t) == At(t, "48") /\ UNCHANGED mem /\ Goto(t, "49")
L49(t) == At(t, "49") /\ ReadSlot(t, FALSE, "50a")

L50a(t) ==
    /\ At(t, "50a") /\ UNCHANGED mem
    /\ IF Here(t).r.tag = "old" THEN Call(t, Refresh, WithoutTable(t, "51"))
       ELSE IF EndsFind(t, Here(t).r) THEN Goto(t, "50b")
       ELSE Skip(t, "48")

L50b(t) == At(t, "50b") /\ Exchange(t, New(t), "57", "48")
L51(t) == At(t, "51") /\ LoadTable(t, "52")
L52(t) == At(t, "52") /\ StartProbe(t, "48")
L57(t) == At(t, "57") /\ Count(t, "occ", Here(t).r = Null) /\ Answer(t, None)

-----------------------------------------------------------------------------
(* moveContents, which takes the slots in order, and moveElement.            *)

Moving(f, pc, n) == [pc |-> pc, store |-> f.store, to |-> f.to, n |-> n]
SetSlot(t, r) == mem' = [mem EXCEPT !.stores[Here(t).store].table[Here(t).n] = r]

MoveContents(t) == At(t, "move contents") /\ UNCHANGED mem /\ Become(t, Moving(Here(t), "110", 1))

L110(t) ==
    /\ At(t, "110") /\ UNCHANGED mem
    /\ IF IsCurrent(t) /\ Here(t).n <= Len(mem.stores[Here(t).store].table) THEN Goto(t, "111") ELSE Leave(t)

L111(t) == At(t, "111") /\ UNCHANGED mem /\ Go(t, [pc |-> IF Slot(t) = Done THEN "112" ELSE "114", r |-> Slot(t)])
L112(t) == At(t, "112") /\ UNCHANGED mem /\ Become(t, Moving(Here(t), "110", Here(t).n + 1))

L114(t) ==
    /\ At(t, "114")
    /\ IF Slot(t) = Here(t).r THEN SetSlot(t, Old(Here(t).r)) /\ Goto(t, "116")
       ELSE UNCHANGED mem /\ Become(t, Moving(Here(t), "110", Here(t).n))

L116(t) ==
    /\ At(t, "116") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       IF Val(f.r) = Null THEN Become(t, Moving(f, "117", f.n))
       ELSE Call(t, [pc |-> "120", store |-> f.to, v |-> Val(f.r)], Moving(f, "117", f.n))

L117(t) == At(t, "117") /\ SetSlot(t, Done) /\ Goto(t, "118")
L118(t) == At(t, "118") /\ UNCHANGED mem /\ Skip(t, "110")

L120(t) == At(t, "120") /\ UNCHANGED mem /\ Go(t, [pc |-> "121", n |-> 1, b |-> FALSE])

L121(t) ==
    /\ At(t, "121") /\ UNCHANGED mem
    /\ Go(t, [r |-> Slot(t)] @@ IF Slot(t) = Null THEN [pc |-> "123"] ELSE [pc |-> "125", n |-> Here(t).n + 1])

L123(t) ==
    /\ At(t, "123")
    /\ IF Slot(t) = Null THEN SetSlot(t, Here(t).v) /\ Go(t, [pc |-> "125", b |-> TRUE])
       ELSE UNCHANGED mem /\ Goto(t, "125")

L125(t) ==
    /\ At(t, "125") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       Goto(t, IF f.b \/ f.r.key = f.v.key \/ (~IsCurrent(t) /\ Fault # "no_line_125") THEN "126" ELSE "121")

L126(t) == At(t, "126") /\ Count(t, "occ", Here(t).b) /\ Leave(t)

-----------------------------------------------------------------------------
End(t) == Return(t) /\ UNCHANGED <<mem, history>>

Step(t) ==
    \/ L0(t) \/ L1(t) \/ L90(t) \/ TablesStep(t) \/ End(t)
    \/ L5(t) \/ L6(t) \/ L7(t) \/ L8(t) \/ L10(t) \/ L11(t) \/ L13(t) \/ L14(t)
    \/ L15(t) \/ L16(t) \/ L17(t) \/ L18a(t) \/ L18b(t) \/ L20(t) \/ L21(t) \/ L25(t) \/ L26(t)
    \/ L27(t) \/ L28(t) \/ L30(t) \/ L31(t) \/ L32(t) \/ L33(t) \/ L35a(t) \/ L35b(t)
    \/ L36(t) \/ L37(t) \/ L41(t) \/ L42(t)
    \/ L43(t) \/ L44(t) \/ L46(t) \/ L47(t) \/ L48(t) \/ L49(t) \/ L50a(t) \/ L50b(t) \/ L51(t) \/ L52(t) \/ L57(t)
    \/ MoveContents(t) \/ L110(t) \/ L111(t) \/ L112(t) \/ L114(t) \/ L116(t) \/ L117(t) \/ L118(t)
    \/ L120(t) \/ L121(t) \/ L123(t) \/ L125(t) \/ L126(t)

Init == \E workload \in Workloads : Start(workload) /\ mem = FirstMemory(workload) /\ history = {}
Next == (\E t \in Threads : Step(t)) \/ Finished
Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
FramesAt(lines) == {Here(t) : t \in {u \in Threads : Here(u).pc \in lines}}

Co1 == \A f \in FramesAt({"14"}) : f.spec = <<f.r.value>>
Co2 == \A f \in FramesAt({"25", "26"}) : f.spec = <<f.suc>>
Co3 == \A f \in FramesAt({"41", "42"}) : f.spec = <<f.suc>>
Cn1 == \A f \in FramesAt({"14"}) : f.cnt = 1
Cn2 == \A f \in FramesAt({"25", "26"}) : f.cnt = 1
Cn3 == \A f \in FramesAt({"41", "42"}) : f.cnt = 1
Cn4 == \A f \in FramesAt({"57"}) : f.cnt = 1

ProbesStayInside == \A f \in FramesAt({"7", "17", "33", "49", "121"}) : f.n <= Len(mem.stores[f.store].table)

(* At rest, the current table has each entry of `X` once, and no other.      *)
HoldsTheMap ==
    Quiet => LET table == mem.stores[mem.H[mem.currInd]].table IN
             \A key \in Keys : LET slots == {k \in DOMAIN table : table[k].key = key} IN
                 IF mem.X[key] = None THEN slots = {} ELSE \E k \in slots : slots = {k} /\ table[k].value = mem.X[key]

-----------------------------------------------------------------------------
LateCopier == {Workload({1}, <<1, 0, 4, 3>>, << <<TryInsert(2), Get(1)>>, <<Insert(2), Remove(1)>> >>)}

Bystanders ==
    {Workload({1}, <<2, 0, 3, 2>>, << <<op>>, <<TryInsert(2), Release>> >>) : op \in {Get(1), Remove(1)}}

(* Thread 1 passes the test of the bound before thread 2 fills the table.    *)
LateWriters ==
    {Workload({}, <<2, 0, 3, 2>>, << <<op>>, <<TryInsert(1), Insert(1)>> >>) : op \in {TryInsert(1), Insert(2)}}

Races == LateCopier \cup Bystanders \cup LateWriters
=============================================================================
