------------------------------ MODULE GghShipped ------------------------------
(* latchless-ggh as it is built. Its slots differ from the paper's:          *)
(*                                                                           *)
(* - `del` keeps its key, frozen or not, and that key reuses the slot;       *)
(* - `old` and `done` keep their value, so a read never refreshes.           *)
(*                                                                           *)
(* The maps with a reclaimer replace a store as `Stores` does. Only          *)
(* `CountedWordMap` has the paper's shared migration, and `done`. There:     *)
(*                                                                           *)
(* - a copier stops at its key's slot in any state, and needs no line 125;   *)
(* - a successor that may be smaller is sized after the table is frozen.     *)
(*                                                                           *)
(* `Grow(size)` migrates to a table of that size, as `reserve` and a crowded *)
(* table do. `Shrink` is `shrink_to_fit`.                                    *)
EXTENDS Stores, GghTables

CONSTANT Counted    \* TRUE for `CountedWordMap`. FALSE for the maps with a reclaimer.

PrivateSteps == {"plan", "dispatch", "found", "unchanged", "writes", "size", "move contents", "move element"}

(* With a reclaimer, the model frees nothing.                                *)
Current == IF Counted THEN mem.H[mem.currInd] ELSE mem.root

Entering == [pc |-> "enter"]

(* `Access::current`, or the load of the root.                               *)
Enter(t) ==
    /\ (At(t, "enter") \/ Begins(t, Writes \cup {"get", "grow", "shrink"})) /\ UNCHANGED mem
    /\ IF ~Counted \/ IsCurrent(t) THEN Become(t, [pc |-> "dispatch", store |-> Current])
       ELSE SetStack(t, (IF Index(t) = 0 THEN <<>> ELSE <<ReleaseAccess(Index(t))>>)
                            \o <<GetAccess, [pc |-> "entered"]>>)

Entered(t) == At(t, "entered") /\ UNCHANGED mem /\ Become(t, [pc |-> "dispatch", store |-> Held(t)])

DropHandle(t) == Begins(t, {"release"}) /\ UNCHANGED mem /\ Call(t, ReleaseAccess(Index(t)), Returning(None))

Resize(s, least) == IF Counted THEN [pc |-> "has next", store |-> s, least |-> least] ELSE Replacing(s, least)

(* From here to `Refresh`: `Store::read`, `table::write` and                 *)
(* `Access::write`.                                                          *)
Dispatch(t) ==
    /\ At(t, "dispatch") /\ UNCHANGED mem
    /\ LET s == Here(t).store
           op == Op(t)
       IN  CASE op.kind = "get" -> Call(t, Find(s, op.key), [pc |-> "found"])
             [] op.kind = "grow" -> IF Size(s) >= op.key THEN Answer(t, None)
                                    ELSE Call(t, IF Counted THEN Resize(s, op.key) ELSE Reserving(s, op.key), Entering)
             [] op.kind = "shrink" -> Call(t, Resize(s, 1), Returning(None))
             [] OTHER -> Prepare(t, s, [op |-> op])

Found(t) == (At(t, "found") \/ At(t, "unchanged")) /\ UNCHANGED mem /\ Answer(t, Here(t).raw.value)

Exchange(t) ==
    /\ At(t, "ready")
    /\ LET f == Here(t) IN
       IF SlotAt(f.store, f.at) = f.raw
       THEN mem' = Written(f.store, f.at, f.op.key, Holding(f.op.value)) /\ Answer(t, f.raw.value)
       ELSE UNCHANGED mem /\ Become(t, Entering)

Refresh(t) ==
    /\ At(t, "writes") /\ UNCHANGED mem
    /\ IF IsBlocked(Here(t)) THEN Call(t, Resize(Here(t).store, ForWrite), Entering) ELSE Goto(t, "ready")

-----------------------------------------------------------------------------
(* `CountedWordMap::replace_table` and `Migration`. Every helper walks the   *)
(* whole table, so any may be a late copier.                                 *)

HasNext(t) ==
    /\ At(t, "has next") /\ UNCHANGED mem
    /\ IF mem.next[Index(t)] # 0 THEN Become(t, Migrate)
       ELSE IF Op(t).kind = "grow" \/ Fault = "shrink_before_freezing" THEN Goto(t, "size")
       ELSE Call(t, Freeze(Here(t).store), [pc |-> "size"] @@ Here(t))

(* `new_size`.                                                               *)
ChooseSize(t) ==
    /\ At(t, "size") /\ UNCHANGED mem
    /\ Call(t, NewTable(EmptyStore(SuccessorSize(Here(t).store, Here(t).least))), Migrate)

Moving(f, pc, i) == [pc |-> pc, store |-> f.store, to |-> f.to, i |-> i]
MoveOn(t) == LET f == Here(t) IN IF f.i = Size(f.store) THEN Leave(t) ELSE Become(t, Moving(f, "is to move", f.i + 1))
Seek(t) ==
    LET f == Here(t) IN Call(t, Locate(f.to, mem.stores[f.store].owner[f.i], TRUE), Moving(f, "move element", f.i))

(* This, `IsToMove` and `TagDone` are `Migration::move_lines`.               *)
(* Line 114.                                                                 *)
MoveContents(t) ==
    /\ At(t, "move contents") /\ UNCHANGED mem
    /\ Call(t, Pass(Here(t).store, "read slot", 1), Moving(Here(t), "is to move", 1))

IsToMove(t) ==
    /\ At(t, "is to move") /\ UNCHANGED mem
    /\ LET raw == SlotAt(Here(t).store, Here(t).i) IN
       IF raw.state = "live" /\ raw.tag # "done" THEN Seek(t) ELSE MoveOn(t)

(* This and `WriteCopy` are `Migration::move_element`.                       *)
(* A copier cannot bring back a key that was removed while it slept.         *)
MoveElement(t) ==
    /\ At(t, "move element") /\ UNCHANGED mem
    /\ IF Here(t).raw = Unused \/ (Fault = "copy_over_removed" /\ Here(t).raw = Holding(None))
       THEN Goto(t, "write copy") ELSE Become(t, Moving(Here(t), "tag done", Here(t).i))

WriteCopy(t) ==
    /\ At(t, "write copy")
    /\ LET f == Here(t) IN
       IF SlotAt(f.to, f.at) = f.raw
       THEN /\ mem' = Written(f.to, f.at, mem.stores[f.store].owner[f.i], Holding(SlotAt(f.store, f.i).value))
            /\ Become(t, Moving(f, "tag done", f.i))
       ELSE UNCHANGED mem /\ Seek(t)

(* Line 117.                                                                 *)
TagDone(t) == At(t, "tag done") /\ mem' = [mem EXCEPT !.stores[Here(t).store].slot[Here(t).i].tag = "done"] /\ MoveOn(t)

-----------------------------------------------------------------------------
End(t) == Respond(t) /\ UNCHANGED mem

Step(t) ==
    \/ StoreStep(t) \/ TablesStep(t) \/ End(t)
    \/ Enter(t) \/ Entered(t) \/ DropHandle(t) \/ Dispatch(t) \/ Found(t) \/ Exchange(t) \/ Refresh(t)
    \/ HasNext(t) \/ ChooseSize(t) \/ MoveContents(t) \/ IsToMove(t) \/ MoveElement(t) \/ WriteCopy(t) \/ TagDone(t)

FirstMemory(workload) == [root |-> 1] @@ FirstTables(FirstStore(workload))

Init == \E workload \in Workloads : Start(workload) /\ mem = FirstMemory(workload) /\ StartHistory(workload)
Next == (\E t \in Threads : Step(t)) \/ Finished
Spec == Init /\ [][Next]_vars

ContentsExplained == Explains(ContentsOf(Current))

(* No script needs so many. Without a bound, a livelock would only keep TLC running. *)
FewMigrations == mem.root <= 5

SuccessorHasRoom == \A t \in Threads : Here(t).pc = "move element" => Here(t).at # 0

-----------------------------------------------------------------------------
LateCopier == {Workload({1}, 1, << <<Grow(2), Get(1)>>, <<Insert(2), Remove(1)>> >>)}
Shrinking == {Workload({1}, 2, << <<Shrink>>, <<TryInsert(2), Get(1)>> >>)}
Reuse == {Workload({1}, 2, << <<Remove(1), TryInsert(2), Replace(1)>>, <<Insert(1), Grow(4), Get(2)>> >>)}

Races == LateCopier \cup Shrinking \cup Reuse

Blocking == {Workload({1}, 2, << <<Insert(1)>>, <<Grow(4)>> >>)}
Handles == {Workload({1}, 1, << <<Grow(2), Get(1)>>, <<Insert(2), Remove(1), Release>> >>)}

ManyMigrations == {Workload({1}, 1, << <<Insert(2), Release>>, <<Grow(2), Remove(1), Shrink, Get(2)>> >>)}
ThreeThreads == {Workload({1}, 1, << <<Insert(2)>>, <<Grow(2)>>, <<Remove(1), Get(1)>> >>)}
=============================================================================
