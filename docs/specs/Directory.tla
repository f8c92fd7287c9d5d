------------------------------ MODULE Directory ------------------------------
(* latchless-open: the directory over stores. Splits, installing successors, *)
(* replacing the directory, merges, snapshots, scans and retirement.         *)
(*                                                                           *)
(* A key is its own position, and a store has one slot for each key of its   *)
(* span. To freeze a slot is one step: `Stores` has the loop behind it. Each *)
(* operation has a pin of its own.                                           *)
EXTENDS Linearizability

CONSTANTS
    Deepest,    \* The positions are 1..2^Deepest.
    IdIsInItem  \* Whether a probe follows the pointers of other keys.

PrivateSteps ==
    {"dispatch", "check current", "help", "examine", "retire", "closed", "tried", "view", "enter", "scanned"}

(* `Split` is a round of `make_room`. `Rebuild` migrates to one successor,   *)
(* as `tend` may. `Shrink` is the merge of `shrink_to_fit`. A scan starts at *)
(* the store of its position. `Clear` is what `clear` does for one key.      *)
Split(position) == Operation("split", position)
Rebuild(position) == Operation("rebuild", position)
Scan(position) == Operation("scan", position)
Clear(key) == [clears |-> TRUE] @@ Remove(key)
Clears(op) == "clears" \in DOMAIN op

Range(sequence) == {sequence[i] : i \in DOMAIN sequence}

-----------------------------------------------------------------------------
(* Stores. No address is reused: one goes by its span, the directory from    *)
(* which its oldest ancestor was merged, and the migrations since.           *)

Name(origin, age, first, depth) == [origin |-> origin, age |-> age, first |-> first, depth |-> depth]

Width(depth) == 2 ^ (Deepest - depth)
Last(s) == s.first + Width(s.depth) - 1
KeysOf(s) == {key \in Keys : s.first <= key /\ key <= Last(s)}
Covering(stores, position) == CHOOSE s \in Range(stores) : s.first <= position /\ position <= Last(s)

Holding(value) == [value |-> value, frozen |-> FALSE]

NewStore(s, map, predecessorLast) ==
    [slot |-> [key \in KeysOf(s) |-> Holding(map[key])],
     predecessorLast |-> predecessorLast,
     admitted |-> FALSE,
     replaced |-> FALSE,
     successors |-> <<>>,   \* The `successor` link, and that store's `sibling`.
     retired |-> 0]         \* A ghost: how many times.

SlotAt(s, key) == mem.stores[s].slot[key]
Successors(s) == mem.stores[s].successors
Unfrozen(s) == {key \in KeysOf(s) : ~SlotAt(s, key).frozen}
ContentsOf(stores) == [key \in Keys |-> SlotAt(Covering(stores, key), key).value]

(* What `Store::free` frees with a store, and all that it frees.             *)
Orphans(s) == IF mem.stores[s].replaced THEN {} ELSE Range(Successors(s))

RECURSIVE Estate(_)
Estate(stores) == IF stores = {} THEN {} ELSE stores \cup Estate(UNION {Orphans(s) : s \in stores})

Retired == {s \in DOMAIN mem.stores : mem.stores[s].retired > 0}

-----------------------------------------------------------------------------
(* Directories are numbered as they become current. One of depth 0 stands    *)
(* for a root that has a store's word. The first `frozen` cells are marked.  *)

Undecided == 0
CopyFate == 1
FreezeFate == 2
MergeFate == 3

Over(stores) ==
    LET depth == Max({s.depth : s \in Range(stores)}) IN
    [depth |-> depth,
     cells |-> [i \in 1..2 ^ depth |-> Covering(stores, i * Width(depth))],
     frozen |-> 0,
     fate |-> Undecided]

Root == Len(mem.directories)
Dir(d) == mem.directories[d]
IsOneStore(d) == Dir(d).depth = 0
Index(d, position) == ((position - 1) \div Width(Dir(d).depth)) + 1
Cell(d, position) == Dir(d).cells[Index(d, position)]

IsStale(d, s) == Cell(d, s.first) # s
StoreAt(d, position) == LET s == Cell(d, position) IN IF IsStale(d, s) THEN Covering(Successors(s), position) ELSE s

(* `stores` and `stale_stores`. Steps use them once the cells cannot change. *)
RECURSIVE StoresFrom(_, _)
StoresFrom(d, position) ==
    IF position > Width(0) THEN <<>> ELSE LET s == StoreAt(d, position) IN <<s>> \o StoresFrom(d, Last(s) + 1)

StoresOf(d) == StoresFrom(d, 1)

StaleStores(d) ==
    UNION {{other \in {Cell(d, Last(s))} : other # s /\ Last(other) = Last(s)} : s \in Range(StoresOf(d))}

Contents(d) == [key \in Keys |-> SlotAt(Cell(d, key), key).value]

(* A shape is the depth of each store, in order.                             *)
RECURSIVE Laid(_, _)
Laid(depths, first) ==
    IF depths = <<>> THEN <<>>
    ELSE <<Name(0, 0, first, Head(depths))>> \o Laid(Tail(depths), first + Width(Head(depths)))

Nothing == [stores |-> {}, entries |-> {}]

FirstMemory(workload) ==
    LET stores == Laid(workload.shape, 1) IN
    [directories |-> <<Over(stores)>>,
     stores |-> [s \in Range(stores) |-> [NewStore(s, FirstMap(workload), Last(s)) EXCEPT !.admitted = TRUE]],
     snapshots |-> 0,
     entries |-> {},                        \* A ghost: the pairs of a key and a value that writes have retired.
     gone |-> [t \in Threads |-> Nothing],  \* A ghost: what the thread's pin came too late to protect.
     steady |-> [t \in Threads |-> {}]]     \* A ghost: the keys that have been present throughout its scan.

(* A thread pins as late as it can: in the step that first loads the root.   *)
Pinned(t) == [mem EXCEPT !.gone[t] = [stores |-> Estate(Retired), entries |-> mem.entries]]

-----------------------------------------------------------------------------
(* Finding a store. These leave `dir` and `current` in the next frame. One   *)
(* that is `whole` is `store_at`, and any other is `cell`.                   *)

Lookup(position) == [pc |-> "root", position |-> position]
Reading(d, position, whole) == [pc |-> "cell", dir |-> d, position |-> position, whole |-> whole]

(* Replaces the top frame by several, which run from first to last.          *)
Run(t, frames) == SetStack(t, frames \o Tail(stack[t]))

(* `Root::store`.                                                            *)
LoadRoot(t) == At(t, "root") /\ UNCHANGED mem /\ Become(t, Reading(Root, Here(t).position, FALSE))

ReadCell(t) ==
    /\ At(t, "cell") /\ UNCHANGED mem
    /\ LET f == Here(t)
           s == Cell(f.dir, f.position)
       IN  IF f.whole /\ s.first # f.position /\ Fault # "scan_uses_stale"
           THEN Go(t, [pc |-> "first cell", store |-> s])
           ELSE LeaveWith(t, [dir |-> f.dir, current |-> s])

(* The links that it follows were set before the cell changed.               *)
ReadFirstCell(t) ==
    /\ At(t, "first cell") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       LeaveWith(t, [dir |-> f.dir,
                     current |-> IF IsStale(f.dir, f.store) THEN Covering(Successors(f.store), f.position)
                                 ELSE f.store])

-----------------------------------------------------------------------------
(* Reads and writes.                                                         *)

Admitting(s) == <<[pc |-> "is admitted", store |-> s]>>
Installing(s) == [pc |-> "install", store |-> s]

Migrating(s, splits) ==
    (IF Fault = "no_admit" THEN <<>> ELSE Admitting(s)) \o <<[pc |-> "is needed", store |-> s, splits |-> splits]>>

Dispatching(clears) == [pc |-> "dispatch", clears |-> clears]
Again(t) == <<Lookup(Op(t).key), Dispatching(FALSE)>>

(* `Reader::find`, each algorithm's `write`, or one slot of                  *)
(* `Resizer::clear`.                                                         *)
Begin(t) ==
    /\ Begins(t, Writes \cup {"get", "split", "rebuild"})
    /\ mem' = Pinned(t)
    /\ Call(t, Reading(Root, Op(t).key, Op(t).kind = "split" \/ Clears(Op(t))), Dispatching(Clears(Op(t))))

Dispatch(t) ==
    /\ At(t, "dispatch") /\ UNCHANGED mem
    /\ LET s == Here(t).current
           kind == Op(t).kind
           admits == IF Here(t).clears THEN Fault # "clear_without_admit"
                     ELSE kind \in Writes /\ IdIsInItem /\ Fault # "write_without_admit"
       IN  IF kind \in {"split", "rebuild"}
           THEN Run(t, Migrating(s, kind = "split" /\ s.depth < Deepest) \o <<Returning(None)>>)
           ELSE Run(t, (IF admits THEN Admitting(s) ELSE <<>>)
                           \o <<[pc |-> "slot", store |-> s, clears |-> Here(t).clears]>>)

ReadSlot(t) ==
    /\ At(t, "slot") /\ UNCHANGED mem
    /\ LET f == Here(t)
           raw == SlotAt(f.store, Op(t).key)
       IN  IF ~Changes(Op(t), raw.value) THEN Answer(t, raw.value)
           ELSE IF ~raw.frozen THEN Go(t, [pc |-> "exchange", raw |-> raw])
           ELSE Run(t, (IF f.clears THEN <<>> ELSE Migrating(f.store, FALSE)) \o Again(t))

(* It retires the old entry at once, which is the worst case.                *)
Exchange(t) ==
    /\ At(t, "exchange")
    /\ LET f == Here(t)
           op == Op(t)
       IN  IF SlotAt(f.store, op.key) = f.raw
           THEN /\ mem' = [mem EXCEPT !.stores[f.store].slot[op.key] = Holding(op.value),
                                      !.entries = IF f.raw.value = None THEN @ ELSE @ \cup {<<op.key, f.raw.value>>},
                                      !.steady = IF op.value = None THEN [u \in Threads |-> @[u] \ {op.key}] ELSE @]
                /\ Answer(t, f.raw.value)
           ELSE UNCHANGED mem /\ Run(t, Again(t))

-----------------------------------------------------------------------------
(* `Resizer::try_migrate`.                                                       *)

Freezing(s) == [pc |-> "freeze slot", store |-> s]
Round(s, round) == <<Lookup(Last(s)), [pc |-> "examine", store |-> s, round |-> round]>>

IsNeeded(t) ==
    /\ At(t, "is needed") /\ UNCHANGED mem
    /\ LET s == Here(t).store IN
       IF Successors(s) # <<>> THEN Run(t, Round(s, 1))
       ELSE Call(t, Lookup(Last(s)), [pc |-> "check current"] @@ Here(t))

CheckCurrent(t) ==
    /\ At(t, "check current") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       IF f.current # f.store THEN Become(t, Installing(f.store))
       ELSE Call(t, Freezing(f.store), [pc |-> "publish", store |-> f.store, splits |-> f.splits])

(* It passes over frozen slots in the same step, since they cannot change.   *)
FreezeSlot(t) ==
    /\ At(t, "freeze slot")
    /\ LET s == Here(t).store
           left == Unfrozen(s)
       IN  /\ mem' = IF left = {} THEN mem ELSE [mem EXCEPT !.stores[s].slot[Min(left)].frozen = TRUE]
           /\ IF Cardinality(left) > 1 THEN Goto(t, "freeze slot") ELSE Leave(t)

(* With `Successors::fill`, which reads only frozen slots.                   *)
Publish(t) ==
    /\ At(t, "publish")
    /\ LET s == Here(t).store
           Child(first, depth) == Name(s.origin, s.age + 1, first, depth)
           new == IF Here(t).splits THEN <<Child(s.first, s.depth + 1),
                                          Child(s.first + Width(s.depth + 1), s.depth + 1)>>
                  ELSE <<Child(s.first, s.depth)>>
           map == [key \in KeysOf(s) |-> SlotAt(s, key).value]
       IN  /\ mem' = IF Successors(s) # <<>> THEN mem
                     ELSE [mem EXCEPT !.stores = [n \in Range(new) |-> NewStore(n, map, Last(s))]
                                                     @@ [@ EXCEPT ![s].successors = new]]
           /\ Run(t, Round(s, 1))

-----------------------------------------------------------------------------
(* `Resizer::install`, `Directory::redirect` and `Resizer::admit`.           *)

Replacing(d, wish) ==
    IF IsOneStore(d) THEN [pc |-> "still current", dir |-> d] ELSE [pc |-> "wish", dir |-> d, wish |-> wish]
Retiring(replaced, merged) == [pc |-> "retire", replaced |-> replaced, merged |-> merged]

Install(t) ==
    /\ At(t, "install") /\ UNCHANGED mem
    /\ IF Successors(Here(t).store) = <<>> THEN Leave(t) ELSE Run(t, Round(Here(t).store, 1))

Impossible(f) == <<Replacing(f.dir, CopyFate)>> \o Round(f.store, f.round + 1)

Examine(t) ==
    /\ At(t, "examine") /\ UNCHANGED mem
    /\ LET f == Here(t)
           s == f.store
       IN  IF f.current # s THEN Leave(t)
           ELSE IF IsOneStore(f.dir) \/ Dir(f.dir).depth < Successors(s)[1].depth THEN Run(t, Impossible(f))
           ELSE Go(t, [pc |-> "read fate", cells |-> Index(f.dir, s.first)..Index(f.dir, Last(s))])

ReadFate(t) ==
    /\ At(t, "read fate") /\ UNCHANGED mem
    /\ IF Dir(Here(t).dir).fate = Undecided THEN Goto(t, "redirect") ELSE Run(t, Impossible(Here(t)))

Redirect(t) ==
    /\ At(t, "redirect")
    /\ LET f == Here(t)
           i == IF Fault = "descending" THEN Max(f.cells) ELSE Min(f.cells)
           new == Covering(Successors(f.store), i * Width(Dir(f.dir).depth))
           won == Dir(f.dir).cells[i] = f.store
       IN  IF i <= Dir(f.dir).frozen THEN UNCHANGED mem /\ Run(t, Impossible(f))
           ELSE /\ mem' = IF won THEN [mem EXCEPT !.directories[f.dir].cells[i] = new] ELSE mem
                /\ IF f.cells # {i} THEN Go(t, [pc |-> "read fate", cells |-> f.cells \ {i}])
                   ELSE IF won \/ Fault = "loser_retires" THEN Become(t, Retiring({f.store}, {}))
                   ELSE Run(t, Round(f.store, f.round + 1))

(* `Resizer::retire_replaced` and `Store::retire`.                           *)
(* To retire at once is the worst case, so this counts as private.           *)
Retire(t) ==
    /\ At(t, "retire")
    /\ LET f == Here(t) IN
       mem' = [mem EXCEPT !.stores = [s \in f.replaced \cup f.merged |->
                                         [@[s] EXCEPT !.retired = @ + 1, !.replaced = @ \/ s \in f.replaced]] @@ @]
    /\ Leave(t)

IsAdmitted(t) ==
    /\ At(t, "is admitted") /\ UNCHANGED mem
    /\ LET s == Here(t).store IN
       IF mem.stores[s].admitted THEN Leave(t)
       ELSE Run(t, <<Lookup(mem.stores[s].predecessorLast), [pc |-> "help"], [pc |-> "admit", store |-> s]>>)

Help(t) == At(t, "help") /\ UNCHANGED mem /\ Become(t, Installing(Here(t).current))
Admit(t) == At(t, "admit") /\ mem' = [mem EXCEPT !.stores[Here(t).store].admitted = TRUE] /\ Leave(t)

-----------------------------------------------------------------------------
(* `Resizer::replace_directory` and `Directory::close`.                      *)

(* `Resizer::merge_if_one_store_holds`.                                      *)
BeginMerge(t) ==
    /\ Begins(t, {"shrink"})
    /\ mem' = Pinned(t)
    /\ IF IsOneStore(Root) THEN Answer(t, None) ELSE Call(t, Replacing(Root, MergeFate), Returning(None))

Wish(t) ==
    /\ At(t, "wish") /\ UNCHANGED mem
    /\ LET wanted == mem.snapshots > 0 /\ Fault # "no_wants_snapshot" IN
       Go(t, [pc |-> "agree", wish |-> IF wanted THEN Max({Here(t).wish, FreezeFate}) ELSE Here(t).wish])

Agree(t) ==
    /\ At(t, "agree")
    /\ mem' = [mem EXCEPT !.directories[Here(t).dir].fate = IF @ = Undecided THEN Here(t).wish ELSE @]
    /\ Become(t, [pc |-> "freeze cell", dir |-> Here(t).dir])

(* It passes over frozen cells in the same step, as `FreezeSlot` does.       *)
FreezeCell(t) ==
    /\ At(t, "freeze cell")
    /\ LET d == Here(t).dir
           count == Len(Dir(d).cells)
       IN  /\ mem' = [mem EXCEPT !.directories[d].frozen = Min({@ + 1, count})]
           /\ Goto(t, IF Dir(d).frozen + 1 < count THEN "freeze cell" ELSE "still current")

FreezingAll(stores) == [i \in DOMAIN stores |-> Freezing(stores[i])]

(* Each helper of a merge judges for itself whether one store has room.      *)
StillCurrent(t) ==
    /\ At(t, "still current") /\ UNCHANGED mem
    /\ LET d == Here(t).dir
           old == StoresOf(d)
           Then(frame) == Run(t, (IF Dir(d).fate >= FreezeFate THEN FreezingAll(old) ELSE <<>>) \o <<frame>>)
       IN  IF Root # d THEN Leave(t)
           ELSE \/ Then([pc |-> "resolve", dir |-> d, stores |-> old, made |-> <<>>])
                \/ Dir(d).fate = MergeFate /\ Then([pc |-> "merge", dir |-> d, stores |-> old])

(* One store of `Resizer::copy`.                                             *)
Resolve(t) ==
    /\ At(t, "resolve") /\ UNCHANGED mem
    /\ LET f == Here(t)
           s == Head(f.stores)
       IN  Go(t, [pc |-> IF Len(f.stores) = 1 THEN "switch" ELSE "resolve",
                  stores |-> Tail(f.stores),
                  made |-> f.made \o IF Successors(s) = <<>> \/ Fault = "copy_keeps_replaced"
                                     THEN <<s>> ELSE Successors(s)])

LeftBehind(d) == IF Fault = "stale_not_retired" THEN {} ELSE StaleStores(d)

(* `Resizer::switch`.                                                        *)
Switch(t) ==
    /\ At(t, "switch")
    /\ LET f == Here(t) IN
       IF Root # f.dir THEN UNCHANGED mem /\ Leave(t)
       ELSE /\ mem' = [mem EXCEPT !.directories = Append(@, Over(f.made))]
            /\ Become(t, Retiring(LeftBehind(f.dir) \cup (Range(StoresOf(f.dir)) \ Range(f.made)), {}))

(* `Resizer::merge`.                                                         *)
(* With `Successors::fill`, as in `Publish`.                                 *)
Merge(t) ==
    /\ At(t, "merge")
    /\ LET f == Here(t)
           merged == Name(f.dir, 0, 1, 0)
       IN  IF Root # f.dir THEN UNCHANGED mem /\ Leave(t)
           ELSE /\ mem' = [mem EXCEPT !.directories = Append(@, Over(<<merged>>)),
                                      !.stores = merged :> NewStore(merged, ContentsOf(f.stores), Width(0)) @@ @]
                /\ Become(t, Retiring(LeftBehind(f.dir), Range(f.stores)))

-----------------------------------------------------------------------------
(* `Resizer::snapshot`.                                                      *)

Viewing(d) == [pc |-> "view", dir |-> d, stores |-> StoresOf(d)]

TryingToFreeze(try) ==
    IF IsOneStore(Root) \/ Fault = "snapshot_without_closing"
    THEN FreezingAll(StoresOf(Root)) \o <<[pc |-> "tried", try |-> try, view |-> Viewing(Root)]>>
    ELSE <<Replacing(Root, FreezeFate), [pc |-> "closed", dir |-> Root, try |-> try]>>

BeginSnapshot(t) == Begins(t, {"snapshot"}) /\ mem' = Pinned(t) /\ Run(t, TryingToFreeze(1))

Closed(t) ==
    /\ At(t, "closed") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       Become(t, IF Dir(f.dir).fate >= FreezeFate THEN [pc |-> "tried", try |-> f.try, view |-> Viewing(f.dir)]
                 ELSE [pc |-> IF f.try = 1 THEN "want" ELSE "try again", try |-> f.try + 1])

Want(t) == At(t, "want") /\ mem' = [mem EXCEPT !.snapshots = @ + 1] /\ Goto(t, "try again")
TryAgain(t) == At(t, "try again") /\ UNCHANGED mem /\ Run(t, TryingToFreeze(Here(t).try))

Tried(t) ==
    /\ At(t, "tried") /\ UNCHANGED mem
    /\ IF Here(t).try = 1 THEN Become(t, Here(t).view) ELSE Call(t, [pc |-> "withdraw"], Here(t).view)

Withdraw(t) == At(t, "withdraw") /\ mem' = [mem EXCEPT !.snapshots = @ - 1] /\ Leave(t)

(* `SnapshotIsFrozen` is what lets the whole scan be one private step.       *)
View(t) == At(t, "view") /\ UNCHANGED mem /\ Answer(t, ContentsOf(Here(t).stores))

-----------------------------------------------------------------------------
(* `Slots`: a scan of a table that is being written. It wraps around, and    *)
(* `left` counts the positions after its store.                              *)

Entering(left, given) == [pc |-> "enter", left |-> left, given |-> given]

Scanning(f) ==
    IF f.keys # {} THEN <<f>>
    ELSE IF f.left > 0 THEN <<Reading(f.dir, (Last(f.store) % Width(0)) + 1, TRUE), Entering(f.left, f.given)>>
    ELSE <<[pc |-> "scanned", given |-> f.given]>>

BeginScan(t) ==
    /\ Begins(t, {"scan"})
    /\ mem' = [Pinned(t) EXCEPT !.steady[t] = {key \in Keys : Contents(Root)[key] # None}]
    /\ Call(t, Reading(Root, Op(t).key, TRUE), Entering(Width(0), [key \in Keys |-> 0]))

EnterStore(t) ==
    /\ At(t, "enter") /\ UNCHANGED mem
    /\ LET f == Here(t)
           s == f.current
       IN  Run(t, Scanning([pc |-> "scan slot", store |-> s, keys |-> KeysOf(s),
                            left |-> f.left - Width(s.depth)] @@ f))

ScanSlot(t) ==
    /\ At(t, "scan slot") /\ UNCHANGED mem
    /\ LET f == Here(t)
           key == Min(f.keys)
       IN  Run(t, Scanning([f EXCEPT !.keys = @ \ {key},
                                      !.given[key] = IF SlotAt(f.store, key).value = None THEN @ ELSE @ + 1]))

Scanned(t) == At(t, "scanned") /\ UNCHANGED mem /\ Answer(t, None)

-----------------------------------------------------------------------------
End(t) == Respond(t) /\ mem' = [mem EXCEPT !.gone[t] = Nothing, !.steady[t] = {}]

Step(t) ==
    \/ LoadRoot(t) \/ ReadCell(t) \/ ReadFirstCell(t) \/ Begin(t) \/ Dispatch(t) \/ ReadSlot(t) \/ Exchange(t)
    \/ IsNeeded(t) \/ CheckCurrent(t) \/ FreezeSlot(t) \/ Publish(t)
    \/ Install(t) \/ Examine(t) \/ ReadFate(t) \/ Redirect(t) \/ Retire(t) \/ IsAdmitted(t) \/ Help(t) \/ Admit(t)
    \/ BeginMerge(t) \/ Wish(t) \/ Agree(t) \/ FreezeCell(t) \/ StillCurrent(t) \/ Resolve(t) \/ Switch(t) \/ Merge(t)
    \/ BeginSnapshot(t) \/ Closed(t) \/ Want(t) \/ TryAgain(t) \/ Tried(t) \/ Withdraw(t) \/ View(t)
    \/ BeginScan(t) \/ EnterStore(t) \/ ScanSlot(t) \/ Scanned(t)
    \/ End(t)

Init == \E workload \in Workloads : Start(workload) /\ mem = FirstMemory(workload) /\ StartHistory(workload)
Next == (\E t \in Threads : Step(t)) \/ Finished
Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
ContentsExplained == Explains(Contents(Root))

(* A snapshot's `get` goes by the cells, and its scan by the stores.         *)
SnapshotIsFrozen ==
    \A t \in Threads : Here(t).pc = "view" =>
        /\ IsOneStore(Here(t).dir) \/ Dir(Here(t).dir).frozen = Len(Dir(Here(t).dir).cells)
        /\ \A s \in Range(Here(t).stores) : Unfrozen(s) = {}
        /\ Contents(Here(t).dir) = ContentsOf(Here(t).stores)

ScanIsExact ==
    \A t \in Threads : Here(t).pc = "scanned" =>
        \A key \in Keys : Here(t).given[key] \in IF key \in mem.steady[t] THEN {1} ELSE {0, 1}

(* The bounds that `install` and `snapshot` claim.                           *)
ThreeRounds == \A t \in Threads : Here(t).pc = "examine" => Here(t).round <= 3
ThreeTries == \A t \in Threads : Here(t).pc = "try again" => Here(t).try <= 3

(* No store is freed twice, whether by itself or as an orphan.               *)
RetiredOnce == \A s \in Retired : mem.stores[s].retired = 1 /\ Estate(Orphans(s)) \cap Retired = {}

WithSuccessors(stores) == stores \cup UNION {Range(Successors(s)) : s \in stores}

(* A thread that pinned now could reach the cells' stores and their successors. *)
RetiredIsUnreachable == Retired # {} => WithSuccessors(Range(Dir(Root).cells)) \cap Estate(Retired) = {}

(* The stores that a frame's next step may use, with their successors.       *)
Touched(f) ==
    (IF "store" \in DOMAIN f THEN {f.store} ELSE {})
        \cup (IF "current" \in DOMAIN f THEN {f.current} ELSE {})
        \cup (IF "stores" \in DOMAIN f THEN Range(f.stores) ELSE {})
        \cup (IF "made" \in DOMAIN f THEN Range(f.made) ELSE {})
        \cup (IF f.pc = "retire" THEN f.replaced \cup f.merged ELSE {})

NoFreedAccess ==
    \A t \in Threads : mem.gone[t].stores # {} => WithSuccessors(Touched(Here(t))) \cap mem.gone[t].stores = {}

(* The entries that a thread's next step may follow. Only a probe that has   *)
(* no need of the others' ids keeps to its own key's.                        *)
Followed(t) ==
    LET f == Here(t)
        Entries(stores) == UNION {{<<key, SlotAt(s, key).value>> : key \in KeysOf(s)} : s \in stores}
    IN  IF f.pc = "slot" /\ ~IdIsInItem /\ ~f.clears THEN {<<Op(t).key, SlotAt(f.store, Op(t).key).value>>}
        ELSE IF f.pc \in {"slot", "freeze slot", "publish", "merge", "scan slot"} THEN Entries(Touched(f))
        ELSE IF f.pc = "view" THEN Entries(Range(f.stores) \cup IF IdIsInItem THEN Range(Dir(f.dir).cells) ELSE {})
        ELSE {}

(* None of them was retired before the thread's pin began.                   *)
NoRetiredEntry == \A t \in Threads : mem.gone[t].entries # {} => Followed(t) \cap mem.gone[t].entries = {}

(* At rest, each store is in the directory or retired, or one such owns it.  *)
NoLeak == Quiet => Estate(Range(Dir(Root).cells) \cup Retired) = DOMAIN mem.stores

NothingLeftBehind ==
    Quiet => /\ mem.snapshots = 0
             /\ Dir(Root).fate = Undecided
             /\ \A s \in Range(Dir(Root).cells) : Successors(s) = <<>>

-----------------------------------------------------------------------------
(* With `Deepest` 2, the first store of `Uneven` has two cells, and a split  *)
(* of `Even` doubles the directory.                                          *)
Whole == <<0>>
Even == <<1, 1>>
Uneven == <<1, 2, 2>>

SplitAndWrite == {Workload({1, 2}, Uneven, << <<Split(1)>>, <<Insert(1), Get(2)>> >>)}
RebuildAndClear == {Workload({2}, Uneven, << <<Rebuild(1)>>, <<Clear(2), Get(2)>> >>)}
SplitAndScan == {Workload({1, 2}, Uneven, << <<Split(1)>>, <<Scan(position)>> >>) : position \in {1, 2}}
SplitAndMerge == {Workload({2}, Uneven, << <<Split(1)>>, <<Shrink>> >>)}
SplitAndRebuild == {Workload({}, Uneven, << <<Split(1)>>, <<Rebuild(1)>> >>)}
SplitAndRebuildLast == {Workload({}, Uneven, << <<Split(1)>>, <<Rebuild(2)>> >>)}
Doubling == {Workload({2}, Even, << <<Split(1)>>, <<Snapshot>> >>)}
FirstSplit == {Workload({2}, Whole, << <<Split(1)>>, <<Remove(2)>> >>)}

Races == SplitAndWrite \cup RebuildAndClear \cup SplitAndScan \cup SplitAndMerge \cup SplitAndRebuild
        \cup Doubling \cup FirstSplit

(* For the keys 1 and 3.                                                     *)
TwoStores == {Workload({}, Even, << <<Snapshot>>, <<Insert(1), Insert(3)>> >>)}

(* Whatever may follow a write or a migration beside a stale store.          *)
Pairs ==
    {Workload({1, 2}, Uneven, << <<first>>, <<second, third>> >>) :
        first \in {Split(1), Rebuild(1)},
        second \in {Insert(1), Clear(2), Split(2), Shrink, Snapshot},
        third \in {Remove(2), Scan(2), Shrink, Snapshot}}

ThreeThreads ==
    {Workload({2}, Uneven, << <<Split(1)>>, <<Shrink>>, <<Remove(2)>> >>),
     Workload({1, 2}, Uneven, << <<Split(1)>>, <<Scan(1)>>, <<Remove(1)>> >>),
     Workload({}, Uneven, << <<Split(1)>>, <<Rebuild(1)>>, <<Insert(2)>> >>)}

(* The rest are for `Deepest` 4, where 1 and 5 are in different halves of    *)
(* the first store, and 9 is in the second.                                  *)
Deepening == {Workload({}, Even, << <<Snapshot>>, <<Split(1), Split(1), Split(1)>> >>)}

Snapshots ==
    {Workload({}, Even, << <<Split(1)>>, <<Snapshot>>, <<Insert(9)>> >>),
     Workload({}, Even, << <<Snapshot>>, <<Split(1), Split(1), Split(1)>>, <<>> >>),
     Workload({5}, Uneven, << <<Snapshot>>, <<Rebuild(1), Insert(1), Insert(9)>>, <<>> >>),
     Workload({1, 5}, <<1, 2, 3, 3>>, << <<Split(1)>>, <<Scan(5), Snapshot>>, <<>> >>)}
=============================================================================
