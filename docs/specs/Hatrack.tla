------------------------------- MODULE Hatrack -------------------------------
(* latchless-waitfree: the fast path, announced writes and their detours,    *)
(* migration, and snapshots. `Grow(size)` is `reserve`, and `Shrink` is      *)
(* `shrink_to_fit`.                                                          *)
EXTENDS Stores

CONSTANT Patience

PrivateSteps == {"plan", "unchanged", "detour", "writes", "found", "view"}

(* Doubling stops here, so that endless scripts have finitely many states.   *)
MaxSize == 4

FirstMemory(workload) ==
    [root |-> 1,
     stores |-> <<FirstStore(workload)>>,
     announced |-> 0,
     desks |-> [t \in Threads |-> 0],
     requests |-> <<>>,
     attempts |-> <<>>]

IsOpen(request) == mem.requests[request].verdict = 0

(* `memory`, with a new attempt at the address `Fresh(mem.attempts)`.        *)
Attempted(memory, request, found) ==
    [memory EXCEPT !.attempts = Fresh(@) :> [request |-> request, found |-> found] @@ @]

(* `Attempt::meaning`.                                                       *)
Meaning(attempt) ==
    LET request == mem.requests[mem.attempts[attempt].request]
    IN  IF request.verdict = attempt THEN request.op.value ELSE mem.attempts[attempt].found

-----------------------------------------------------------------------------
(* Reads.                                                                    *)

BeginGet(t) == Begins(t, {"get"}) /\ UNCHANGED mem /\ Call(t, Find(mem.root, Op(t).key), [pc |-> "found"])

Found(t) ==
    /\ At(t, "found") /\ UNCHANGED mem
    /\ IF Here(t).raw.state = "detour" THEN Goto(t, "resolve") ELSE Answer(t, Here(t).raw.value)

Resolve(t) == At(t, "resolve") /\ UNCHANGED mem /\ Answer(t, Meaning(Here(t).raw.value))

-----------------------------------------------------------------------------
(* Writes. A round of `write` and one of `serve` share their steps. A frame  *)
(* whose `request` is 0 is of the first kind.                                *)

Trying(op, tries, gaveWay, migrated) ==
    [pc |-> "root", op |-> op, request |-> 0, tries |-> tries, gaveWay |-> gaveWay, migrated |-> migrated]
Serving(request) == [pc |-> "serve", request |-> request]

(* The next round of either loop.                                            *)
Again(f) ==
    IF f.request # 0 THEN Serving(f.request)
    ELSE IF Fault = "never_announce" THEN Trying(f.op, 0, f.gaveWay, FALSE)
    ELSE IF f.tries + 1 >= Patience THEN [pc |-> "announce", migrated |-> f.migrated]
    ELSE Trying(f.op, f.tries + 1, f.gaveWay, f.migrated)

ServeAll == [pc |-> "desk", i |-> 1]
GivingWay(t, frame) == IF mem.announced = 0 THEN Become(t, frame) ELSE Call(t, ServeAll, frame)

(* `Hatrack::give_way`.                                                      *)
GiveWay(t) ==
    /\ \/ Begins(t, {"snapshot", "grow", "shrink"}) /\ GivingWay(t, [pc |-> Op(t).kind])
       \/ At(t, "grow again") /\ GivingWay(t, [pc |-> "grow"])
       \/ At(t, "announce") /\ GivingWay(t, [pc |-> "count up"] @@ Here(t))
    /\ UNCHANGED mem

BeginWrite(t) == Begins(t, Writes) /\ UNCHANGED mem /\ Prepare(t, mem.root, Trying(Op(t), 0, FALSE, FALSE))
LoadRoot(t) == At(t, "root") /\ UNCHANGED mem /\ Prepare(t, mem.root, Here(t))

Unchanged(t) ==
    /\ At(t, "unchanged") /\ UNCHANGED mem
    /\ IF Here(t).request = 0 THEN Answer(t, Here(t).raw.value)
       ELSE Become(t, [pc |-> "report", request |-> Here(t).request, found |-> Here(t).raw.value])

(* `Hatrack::settles`.                                                       *)
ClearDetour(t) ==
    At(t, "detour") /\ UNCHANGED mem /\ Call(t, Settle(Here(t).store, Here(t).at, Here(t).raw), Again(Here(t)))

Checking(f) == IF IsBlocked(f) THEN "blocked" ELSE "flag"

(* Without joint snapshots, the board matters only until it has given way.   *)
WillWrite(t) ==
    /\ At(t, "writes") /\ UNCHANGED mem
    /\ LET f == Here(t) IN Goto(t, IF f.request = 0 /\ ~f.gaveWay THEN "look" ELSE Checking(f))

LookAtBoard(t) ==
    /\ At(t, "look") /\ UNCHANGED mem
    /\ IF mem.announced = 0 THEN Goto(t, Checking(Here(t)))
       ELSE Call(t, ServeAll, Again([Here(t) EXCEPT !.gaveWay = TRUE]))

ReadFlag(t) ==
    /\ At(t, "flag") /\ UNCHANGED mem
    /\ Goto(t, IF mem.stores[Here(t).store].freezing /\ Fault # "no_freezing_flag" THEN "blocked"
               ELSE IF TwoPhase /\ Here(t).raw = Unused THEN "note claim" ELSE "ready")

(* `Hatrack::prepare`.                                                       *)
NoteClaim(t) ==
    At(t, "note claim") /\ mem' = [mem EXCEPT !.stores[Here(t).store].cache = @ \cup {Here(t).at}] /\ Goto(t, "ready")

(* `Hatrack::migrate`.                                                       *)
(* The look at the open requests is one step. It only chooses a size.        *)
Migrate(t) ==
    /\ At(t, "blocked") /\ UNCHANGED mem
    /\ LET s == Here(t).store
           starved == \E request \in {mem.desks[u] : u \in Threads} \ {0} :
                          IsOpen(request) /\ mem.requests[request].wantsRoom
       IN  Call(t, Replacing(s, IF starved THEN Min({2 * Size(s), MaxSize}) ELSE ForWrite),
                Again([migrated |-> TRUE] @@ Here(t)))

(* The text's tie rule calls a write that lost "done, and then overwritten". *)
Exchange(t) ==
    /\ At(t, "ready") /\ Here(t).request = 0
    /\ LET f == Here(t)
           now == SlotAt(f.store, f.at)
       IN  IF now = f.raw THEN mem' = Written(f.store, f.at, f.op.key, Holding(f.op.value)) /\ Answer(t, f.raw.value)
           ELSE /\ UNCHANGED mem
                /\ IF Fault = "tie_rule" /\ f.op.kind = "insert" /\ ~Frozen(now) /\ f.raw.state = "live"
                   THEN Answer(t, f.raw.value) ELSE Become(t, Again(f))

-----------------------------------------------------------------------------
(* help.rs: announcing and serving.                                          *)

(* This and the next three are `Board::post`.                                *)
CountUp(t) == At(t, "count up") /\ mem' = [mem EXCEPT !.announced = @ + 1] /\ Goto(t, "post")

Post(t) ==
    /\ At(t, "post")
    /\ LET request == Fresh(mem.requests) IN
       /\ mem' = [mem EXCEPT !.desks[t] = request,
                             !.requests = request :> [op |-> Op(t), wantsRoom |-> Here(t).migrated, verdict |-> 0] @@ @]
       /\ Call(t, Serving(request), [pc |-> "take down", request |-> request])

TakeDown(t) == At(t, "take down") /\ mem' = [mem EXCEPT !.desks[t] = 0] /\ Goto(t, "count down")

(* With `Attempt::outcome`, which reads a verdict that no longer changes.    *)
CountDown(t) ==
    /\ At(t, "count down")
    /\ mem' = [mem EXCEPT !.announced = @ - 1]
    /\ Answer(t, mem.attempts[mem.requests[Here(t).request].verdict].found)

(* `Hatrack::serve_all`.                                                     *)
(* A thread's own desk is empty while it gives way.                          *)
VisitDesk(t) ==
    /\ At(t, "desk") /\ UNCHANGED mem
    /\ LET desk == Min({u \in Threads \ {t} : u >= Here(t).i})
           request == mem.desks[desk]
           rest == [pc |-> "desk", i |-> desk + 1]
       IN  IF \E u \in Threads \ {t} : u > desk
           THEN IF request = 0 THEN Become(t, rest) ELSE Call(t, Serving(request), rest)
           ELSE IF request = 0 THEN Leave(t) ELSE Become(t, Serving(request))

Serve(t) ==
    /\ At(t, "serve") /\ UNCHANGED mem
    /\ IF IsOpen(Here(t).request) THEN Go(t, [pc |-> "root", op |-> mem.requests[Here(t).request].op]) ELSE Leave(t)

-----------------------------------------------------------------------------
(* attempt.rs: detour, verdict, and the bucket after or before.              *)

Report(t) ==
    /\ At(t, "report")
    /\ LET f == Here(t) IN
       mem' = IF ~IsOpen(f.request) THEN mem
              ELSE Attempted([mem EXCEPT !.requests[f.request].verdict = Fresh(mem.attempts)], f.request, f.found)
    /\ Leave(t)

Apply(t) ==
    /\ At(t, "ready") /\ Here(t).request # 0
    /\ LET f == Here(t)
           detour == Raw("detour", Fresh(mem.attempts))
           raw == IF Fault = "helpers_write_directly" THEN Holding(f.op.value) ELSE detour
       IN  IF SlotAt(f.store, f.at) = f.raw
           THEN /\ mem' = Attempted(Written(f.store, f.at, f.op.key, raw), f.request, f.raw.value)
                /\ Call(t, Settle(f.store, f.at, detour), Serving(f.request))
           ELSE UNCHANGED mem /\ Become(t, Serving(f.request))

(* This and `EndDetour` are `Attempt::settle`.                               *)
Decide(t) ==
    /\ At(t, "decide")
    /\ LET attempt == Here(t).raw.value IN
       mem' = [mem EXCEPT !.requests[mem.attempts[attempt].request].verdict = IF @ = 0 THEN attempt ELSE @]
    /\ Goto(t, "end detour")

EndDetour(t) ==
    /\ At(t, "end detour")
    /\ LET f == Here(t) IN
       mem' = [mem EXCEPT !.stores[f.store].slot[f.at] = IF @ = f.raw THEN Holding(Meaning(f.raw.value)) ELSE @]
    /\ Leave(t)

-----------------------------------------------------------------------------
(* The operations on the whole table.                                        *)

BeginSnapshot(t) == At(t, "snapshot") /\ UNCHANGED mem /\ Call(t, Freeze(mem.root), [pc |-> "view", store |-> mem.root])

(* `SnapshotIsFrozen` is what lets the whole scan be one private step.       *)
View(t) == At(t, "view") /\ UNCHANGED mem /\ Answer(t, ContentsOf(Here(t).store))

BeginGrow(t) ==
    /\ At(t, "grow") /\ UNCHANGED mem
    /\ IF Size(mem.root) >= Op(t).key THEN Answer(t, None)
       ELSE Call(t, Reserving(mem.root, Op(t).key), [pc |-> "grow again"])

BeginShrink(t) == At(t, "shrink") /\ UNCHANGED mem /\ Call(t, Replacing(mem.root, 1), Returning(None))

-----------------------------------------------------------------------------
(* Memory without what no thread can reach: an ideal reclaimer.              *)
Collected ==
    LET Only(heap, addresses) == [address \in addresses \cap DOMAIN heap |-> heap[address]]
        held == {mem.root} \cup InFrames("store")
        stores == Only(mem.stores, held \cup {mem.stores[s].successor : s \in held})
        raws == InFrames("raw") \cup UNION {{SlotAt(s, i) : i \in 1..Size(s)} : s \in DOMAIN stores}
        detours == {raw.value : raw \in {r \in raws : r.state = "detour"}}
        requests == Only(mem.requests, InFrames("request") \cup {mem.attempts[a].request : a \in detours})
    IN  [mem EXCEPT !.stores = stores,
                    !.requests = requests,
                    !.attempts = Only(@, detours \cup {requests[r].verdict : r \in DOMAIN requests})]

(* The state with its stores numbered by age, so that endless migrations     *)
(* have finitely many states.                                                *)
Renumbered ==
    LET Rank(s) == Cardinality({older \in DOMAIN mem.stores : older <= s})
        Frame(f) == [field \in DOMAIN f |-> IF field = "store" THEN Rank(f[field]) ELSE f[field]]
    IN  <<[mem EXCEPT !.root = Rank(@),
                      !.stores = {<<Rank(s), [mem.stores[s] EXCEPT !.successor = @ # 0]>> : s \in DOMAIN mem.stores}],
          [t \in Threads |-> [i \in DOMAIN stack[t] |-> Frame(stack[t][i])]], todo, history>>

End(t) == Respond(t) /\ mem' = Collected

Step(t) ==
    \/ StoreStep(t) \/ TwoPhaseStep(t)
    \/ BeginGet(t) \/ Found(t) \/ Resolve(t)
    \/ GiveWay(t) \/ BeginWrite(t) \/ LoadRoot(t) \/ Unchanged(t) \/ ClearDetour(t) \/ WillWrite(t)
    \/ LookAtBoard(t) \/ ReadFlag(t) \/ NoteClaim(t) \/ Migrate(t) \/ Exchange(t)
    \/ CountUp(t) \/ Post(t) \/ TakeDown(t) \/ CountDown(t) \/ VisitDesk(t) \/ Serve(t)
    \/ Report(t) \/ Apply(t) \/ Decide(t) \/ EndDetour(t)
    \/ BeginSnapshot(t) \/ View(t) \/ BeginGrow(t) \/ BeginShrink(t)
    \/ End(t)

Init == \E workload \in Workloads : Start(workload) /\ mem = FirstMemory(workload) /\ StartHistory(workload)
Next == (\E t \in Threads : Step(t)) \/ Finished
Spec == Init /\ [][Next]_vars

(* Only thread 1 is sure to run. The others may stop before any access to    *)
(* shared memory, or go on for ever. As there is no deadlock, this is weak   *)
(* fairness for thread 1, without the cost of ENABLED.                       *)
Fair == []<><<stack'[1] # stack[1]>>_vars

WaitFree == Fair => <>(todo[1] = <<>>)

-----------------------------------------------------------------------------
ContentsExplained == Explains(ContentsOf(mem.root))

NothingLeftBehind ==
    Quiet => mem.announced = 0 /\ \A i \in 1..Size(mem.root) : SlotAt(mem.root, i).state # "detour"

SnapshotIsFrozen == \A t \in Threads : Here(t).pc = "view" => IsFrozen(Here(t).store)

-----------------------------------------------------------------------------
Contention ==
    {Workload({1}, 2, << <<Insert(1)>>, <<Insert(1), Get(1), Remove(1)>> >>),
     Workload({}, 2, << <<TryInsert(1), Get(2)>>, <<Insert(2), TryInsert(1)>> >>),
     Workload({1}, 1, << <<Remove(1)>>, <<Remove(1), Insert(1), Remove(1)>> >>)}

Migration ==
    {Workload({1}, 1, << <<Insert(2)>>, <<Grow(2), Remove(1)>> >>),
     Workload({1}, 2, << <<Replace(1)>>, <<Insert(1), Snapshot>> >>),
     Workload({1, 2}, 2, << <<Snapshot>>, <<Remove(1), Shrink>> >>)}

TwoCopiers == {Workload({1}, 1, << <<Grow(2), Get(1)>>, <<Grow(2), Remove(1)>> >>)}
CopyAndRemove == {Workload({1}, 1, << <<Grow(2), Get(1)>>, <<Remove(1)>> >>)}

Races == Contention \cup Migration \cup TwoCopiers \cup CopyAndRemove

(* For `Repeaters = {2}`.                                                    *)
Overwriter == {Workload({1}, 1, << <<op>>, <<Insert(1), Remove(1)>> >>) : op \in {Insert(1), Snapshot}}
Migrator == {Workload({1}, 1, << <<Insert(2)>>, <<Shrink>> >>)}

Pairs ==
    {Workload({1}, 1, << <<first>>, <<second, third>> >>) :
        first \in {Insert(1), Insert(2), Remove(1)},
        second \in {Insert(1), Remove(1), Snapshot},
        third \in {Insert(1), Insert(2)}}

ThreeThreads ==
    {Workload({1}, 1, << <<Insert(1)>>, <<Insert(1)>>, <<Remove(1), Get(1)>> >>),
     Workload({1}, 1, << <<Insert(1)>>, <<Remove(1)>>, <<Snapshot>> >>)}
=============================================================================
