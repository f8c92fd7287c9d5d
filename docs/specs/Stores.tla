-------------------------------- MODULE Stores --------------------------------
(* latchless-open: probing, freezing and replacing a store. Hatrack and      *)
(* GghShipped both build on it, as their crates do.                          *)
(*                                                                           *)
(* A store is one line. All keys have the same home, so every two collide.   *)
(* `mem.stores` maps addresses to stores. A table is one store, at           *)
(* `mem.root`, so none is ever stale: `Directory` has the rest.              *)
EXTENDS Linearizability

CONSTANT TwoPhase   \* TRUE for `Buckets`. FALSE for the layouts in which one exchange claims and writes.

(* The value of a detour is the address of its attempt.                      *)
Raw(state, value) == [state |-> state, value |-> value, tag |-> "open"]
Unused == Raw("unused", None)
Holding(value) == IF value = None THEN Raw("removed", None) ELSE Raw("live", value)
Frozen(raw) == raw.tag # "open"

EmptyStore(size) ==
    [owner |-> [i \in 1..size |-> 0],
     slot |-> [i \in 1..size |-> Unused],
     cache |-> {},
     freezing |-> FALSE,
     wanted |-> 0,
     successor |-> 0]

(* A store that has been given `map` by `Store::put`.                        *)
Filled(size, map) ==
    LET keys == {key \in Keys : map[key] # None}
        count == Cardinality(keys)
        Nth(i) == CHOOSE key \in keys : Cardinality({k \in keys : k <= key}) = i
    IN  [EmptyStore(size) EXCEPT
            !.owner = [i \in DOMAIN @ |-> IF i <= count THEN Nth(i) ELSE 0],
            !.slot = [i \in DOMAIN @ |-> IF i <= count THEN Holding(map[Nth(i)]) ELSE Unused],
            !.cache = IF TwoPhase THEN 1..count ELSE {}]

(* A shape is a number of slots.                                             *)
FirstStore(workload) == Filled(workload.shape, FirstMap(workload))

Size(s) == Len(mem.stores[s].slot)
SlotAt(s, i) == mem.stores[s].slot[i]
LiveSlots(s) == {i \in 1..Size(s) : SlotAt(s, i).state = "live"}

ContentsOf(s) ==
    [key \in Keys |-> LET slots == {i \in LiveSlots(s) : mem.stores[s].owner[i] = key}
                      IN  IF slots = {} THEN None ELSE SlotAt(s, Min(slots)).value]

(* Memory after a successful `Slot::exchange`.                               *)
Written(s, i, key, raw) == [mem EXCEPT !.stores[s].slot[i] = raw, !.stores[s].owner[i] = key]

(* `Store::successor_lines`, for a frozen store. `least` is the size that    *)
(* was asked for, or else `ForWrite`.                                        *)
ForWrite == 0

SuccessorSize(s, least) ==
    LET live == Cardinality(LiveSlots(s)) IN
    IF least # ForWrite THEN Max({least, live}) ELSE IF live < Size(s) THEN Size(s) ELSE 2 * Size(s)

-----------------------------------------------------------------------------
(* `Store::probe`. It leaves `at`, which is 0 if there is no slot, and `raw`. *)

Locate(s, key, claim) == [pc |-> "probe", store |-> s, key |-> key, claim |-> claim, i |-> 1]
Located(t, at, raw) == LeaveWith(t, [at |-> at, raw |-> raw])
ProbeOn(t) == IF Here(t).i = Size(Here(t).store) THEN Located(t, 0, Unused) ELSE Go(t, [i |-> Here(t).i + 1])

ProbeSlot(t) ==
    /\ At(t, "probe") /\ ~TwoPhase /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       IF mem.stores[f.store].owner[f.i] \in {0, f.key} THEN Located(t, f.i, SlotAt(f.store, f.i)) ELSE ProbeOn(t)

(* This and `ReadRecord` are `Buckets::inspect`.                             *)
(* A hash word is written once, so its read and its exchange are one step.   *)
Acquire(t) ==
    /\ At(t, "probe") /\ TwoPhase
    /\ LET f == Here(t)
           owner == mem.stores[f.store].owner[f.i]
       IN  IF owner = 0 /\ f.claim THEN mem' = [mem EXCEPT !.stores[f.store].owner[f.i] = f.key] /\ Goto(t, "record")
           ELSE /\ UNCHANGED mem
                /\ IF owner = 0 THEN Located(t, f.i, Unused)
                   ELSE IF owner = f.key THEN Goto(t, "record") ELSE ProbeOn(t)

ReadRecord(t) == At(t, "record") /\ UNCHANGED mem /\ Located(t, Here(t).i, SlotAt(Here(t).store, Here(t).i))

(* `Layout::find`. The hash words that the cache names no longer change.     *)
Find(s, key) == IF TwoPhase THEN [pc |-> "read cache"] @@ Locate(s, key, FALSE) ELSE Locate(s, key, FALSE)

ReadCache(t) ==
    /\ At(t, "read cache") /\ UNCHANGED mem
    /\ LET store == mem.stores[Here(t).store]
           hits == {i \in store.cache : store.owner[i] = Here(t).key}
       IN  IF hits = {} THEN Located(t, 0, Unused) ELSE Go(t, [pc |-> "record", i |-> Min(hits)])

-----------------------------------------------------------------------------
(* A try at a write, up to its decision. The caller's frame has `op`, and    *)
(* goes on at one of "detour", "unchanged" and "writes".                     *)

Prepare(t, s, frame) == Call(t, Locate(s, frame.op.key, Changes(frame.op, None)), [pc |-> "plan", store |-> s] @@ frame)

(* The call of `decide` in a write.                                          *)
Plan(t) ==
    /\ At(t, "plan") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       Goto(t, IF f.raw.state = "detour" THEN "detour"
               ELSE IF Changes(f.op, f.raw.value) THEN "writes" ELSE "unchanged")

IsBlocked(f) == f.at = 0 \/ Frozen(f.raw)

-----------------------------------------------------------------------------
(* `Store::freeze` and `Layout::freeze`.                                     *)

Freeze(s) == [pc |-> "raise flag", store |-> s]
Pass(s, pc, i) == [pc |-> pc, store |-> s, i |-> i]
Settle(s, at, raw) == [pc |-> "decide", store |-> s, at |-> at, raw |-> raw]

(* Where a line fills in order, a frozen unused slot closes those after it.  *)
IsFrozen(s) ==
    \A i \in 1..Size(s) :
        Frozen(SlotAt(s, i)) \/ (~TwoPhase /\ \E j \in 1..i : SlotAt(s, j) = [Unused EXCEPT !.tag = "frozen"])

(* It passes over a frozen store in the same step, as the saved count does.  *)
RaiseFlag(t) ==
    /\ At(t, "raise flag")
    /\ LET s == Here(t).store IN
       /\ mem' = [mem EXCEPT !.stores[s].freezing = TRUE]
       /\ IF IsFrozen(s) THEN Leave(t) ELSE Become(t, Pass(s, "read slot", 1))

(* Goes on from a slot that was found to be `raw`.                           *)
Meet(t, raw) ==
    LET f == Here(t) IN
    IF raw.state = "detour" THEN Call(t, Settle(f.store, f.i, raw), Pass(f.store, "read slot", f.i))
    ELSE IF ~Frozen(raw) THEN Go(t, [pc |-> "freeze slot", raw |-> raw])
    ELSE IF f.i = Size(f.store) \/ (raw.state = "unused" /\ ~TwoPhase) THEN Leave(t)
    ELSE Become(t, Pass(f.store, "read slot", f.i + 1))

ReadSlot(t) == At(t, "read slot") /\ UNCHANGED mem /\ Meet(t, SlotAt(Here(t).store, Here(t).i))

FreezeSlot(t) ==
    /\ At(t, "freeze slot")
    /\ LET f == Here(t)
           now == SlotAt(f.store, f.i)
           raw == IF now = f.raw THEN [now EXCEPT !.tag = "frozen"] ELSE now
       IN  mem' = [mem EXCEPT !.stores[f.store].slot[f.i] = raw] /\ Meet(t, raw)

-----------------------------------------------------------------------------
(* `Resizer::try_migrate`. A store that is not current has a successor, so one   *)
(* look tells whether another is needed.                                     *)

Replacing(s, least) == [pc |-> "is needed", store |-> s, least |-> least]
Installing(s) == [pc |-> "install", store |-> s]

(* `reserve` leaves its size in the store, for the writers that it blocks.   *)
Reserving(s, size) == [pc |-> "wish", store |-> s, least |-> size]

(* `Resizer::reshape`.                                                       *)
Wish(t) ==
    /\ At(t, "wish")
    /\ mem' = IF Fault = "no_wish" THEN mem ELSE [mem EXCEPT !.stores[Here(t).store].wanted = Here(t).least]
    /\ Goto(t, "is needed")

IsNeeded(t) ==
    /\ At(t, "is needed") /\ UNCHANGED mem
    /\ LET s == Here(t).store IN
       IF mem.stores[s].successor # 0 THEN Become(t, Installing(s))
       ELSE IF Fault = "copy_before_freezing" THEN Goto(t, "publish")
       ELSE Call(t, Freeze(s), [pc |-> "publish"] @@ Here(t))

(* `CopyIsOfFrozen` is what lets `Successors::fill` be part of this step. A  *)
(* successor has the next address.                                           *)
Publish(t) ==
    /\ At(t, "publish")
    /\ LET s == Here(t).store
           new == Filled(Max({SuccessorSize(s, Here(t).least), mem.stores[s].wanted}), ContentsOf(s))
       IN  /\ mem' = IF mem.stores[s].successor # 0 THEN mem
                     ELSE [mem EXCEPT !.stores = (s + 1) :> new @@ [@ EXCEPT ![s].successor = s + 1]]
           /\ Become(t, Installing(s))

Install(t) ==
    /\ At(t, "install")
    /\ mem' = [mem EXCEPT !.root = IF @ = Here(t).store THEN mem.stores[@].successor ELSE @]
    /\ Leave(t)

StoreStep(t) ==
    \/ ProbeSlot(t) \/ Plan(t) \/ RaiseFlag(t) \/ ReadSlot(t) \/ FreezeSlot(t)
    \/ Wish(t) \/ IsNeeded(t) \/ Publish(t) \/ Install(t)

TwoPhaseStep(t) == Acquire(t) \/ ReadRecord(t) \/ ReadCache(t)

-----------------------------------------------------------------------------
OneSlotForAKey ==
    \A s \in DOMAIN mem.stores : \A i, j \in 1..Size(s) :
        i < j /\ mem.stores[s].owner[i] # 0 => mem.stores[s].owner[i] # mem.stores[s].owner[j]

CopyIsOfFrozen == \A t \in Threads : Here(t).pc = "publish" => IsFrozen(Here(t).store)
=============================================================================
