--------------------------- MODULE SplitConcurrent ---------------------------
(* latchless-split: the list, its dummies, and a directory that grows and    *)
(* shrinks. `Grow(depth)` deepens it, and `Shrink` flattens it to one bucket. *)
(*                                                                           *)
(* Three fields of `mem` are ghosts. `map` is the abstract map, changed at   *)
(* the linearization points. For each running operation, `seen` has all the  *)
(* values that its key has had, and `displaced` those that it wrote over.    *)
EXTENDS Threads, SplitOrder

PrivateSteps == {"run"}

(* The null pointer, which sorts last.                                       *)
Nil == [order |-> 99, key |-> 0, value |-> 0]

To(node) == [to |-> node, marked |-> FALSE]
Marked(node) == [to |-> node, marked |-> TRUE]
Past(node) == node.order - (node.order % 2) + 2

New(t) == Entry(Op(t).key, Op(t).value)

(* A shape is a depth, and the buckets whose dummies are ready.              *)
FirstMemory(workload) ==
    LET depth == workload.shape.depth
        ready == {Dummy(bucket, Level(bucket)) : bucket \in workload.shape.ready}
        nodes == {ListHead} \cup ready \cup {Entry(key, FirstValue) : key \in workload.keys}
        Rank(node) == 10 * node.order + node.key
        Following(node) ==
            LET later == {other \in nodes \cup {Nil} : Rank(other) > Rank(node)}
            IN  CHOOSE first \in later : \A other \in later : Rank(first) <= Rank(other)
    IN  [link |-> [node \in nodes |-> To(Following(node))],
         stage |-> [dummy \in ready |-> "ready"],
         depth |-> depth,
         cells |-> [level \in 1..MaxDepth |-> IF level <= depth THEN level ELSE 0],
         segments |-> [level \in 1..depth |-> [level |-> level, gone |-> 0]],
         retired |-> {},
         map |-> FirstMap(workload),
         seen |-> [t \in Threads |-> {}],
         displaced |-> [t \in Threads |-> <<>>]]

Stage(dummy) == IF dummy \in DOMAIN mem.stage THEN mem.stage[dummy] ELSE "unused"
Staged(dummy, stage) == [mem EXCEPT !.stage = dummy :> stage @@ @]

(* Memory after `node` is put between `before` and `next`.                   *)
Linked(before, node, next) == [mem EXCEPT !.link = before :> To(node) @@ node :> To(next) @@ @]

(* Memory after `Writer::unlink` has succeeded.                              *)
Unlinked(before, node, beyond) ==
    [mem EXCEPT !.link[before] = To(beyond), !.retired = IF IsEntry(node) THEN @ \cup {node} ELSE @]

(* `memory`, with the ghosts told that the write of `t` has taken effect.    *)
Committed(t, memory) ==
    LET op == Op(t) IN
    [memory EXCEPT !.map[op.key] = op.value,
                   !.displaced[t] = Append(@, mem.map[op.key]),
                   !.seen = [u \in Threads |-> IF @[u] # {} /\ Op(u).key = op.key THEN @[u] \cup {op.value} ELSE @[u]]]

-----------------------------------------------------------------------------
(* `List::start` and `Writer::seek`. A seek leaves `before` and `next`.      *)

From(at) == [pc |-> IF at = 0 THEN "first" ELSE "segment", at |-> at, before |-> ListHead]
Seek(bucket, limit) == From(bucket) @@ [bucket |-> bucket, limit |-> limit]
Restart(t) == Become(t, Seek(Here(t).bucket, Here(t).limit))

Advance(t, before, next) ==
    IF next.order >= Here(t).limit THEN LeaveWith(t, [before |-> before, next |-> next])
    ELSE Become(t, [pc |-> "walk", bucket |-> Here(t).bucket, limit |-> Here(t).limit,
                    before |-> before, next |-> next])

Visit(t, node) == IF node.order > New(t).order THEN Answer(t, None) ELSE Become(t, [pc |-> "get", node |-> node])

StartSegment(t) ==
    /\ At(t, "segment") /\ UNCHANGED mem
    /\ LET at == Here(t).at
           segment == mem.cells[Level(at)]
       IN  Go(t, IF segment = 0 THEN From(Parent(at)) ELSE [pc |-> "stage", before |-> Dummy(at, segment)])

StartStage(t) ==
    /\ At(t, "stage") /\ UNCHANGED mem
    /\ Go(t, IF Stage(Here(t).before) = "ready" THEN [pc |-> "first"] ELSE From(Parent(Here(t).at)))

ReadDummy(t) ==
    /\ At(t, "first") /\ UNCHANGED mem
    /\ LET link == mem.link[Here(t).before] IN
       IF Op(t).kind = "get" THEN Visit(t, link.to)
       ELSE IF link.marked THEN Restart(t) ELSE Advance(t, Here(t).before, link.to)

Walk(t) ==
    /\ At(t, "walk") /\ UNCHANGED mem
    /\ LET link == mem.link[Here(t).next] IN
       IF link.marked THEN Go(t, [pc |-> "help", beyond |-> link.to]) ELSE Advance(t, Here(t).next, link.to)

HelpUnlink(t) ==
    /\ At(t, "help")
    /\ LET f == Here(t) IN
       IF mem.link[f.before] = To(f.next)
       THEN mem' = Unlinked(f.before, f.next, f.beyond) /\ Advance(t, f.before, f.beyond)
       ELSE UNCHANGED mem /\ Restart(t)

-----------------------------------------------------------------------------
(* `Reader::get` and `SplitTable::write`.                                    *)

Watched(t) == [mem EXCEPT !.seen[t] = {mem.map[Op(t).key]}]

BeginGet(t) == Begins(t, {"get"}) /\ mem' = Watched(t) /\ Become(t, From(Bucket(Op(t).key, mem.depth)))

ReadEntry(t) ==
    /\ At(t, "get") /\ UNCHANGED mem
    /\ LET node == Here(t).node IN
       IF node.key = Op(t).key /\ ~mem.link[node].marked THEN Answer(t, node.value) ELSE Visit(t, mem.link[node].to)

(* Links the dummy of `bucket`, runs `seek`, and then goes on as `frame`.    *)
Prepare(t, bucket, seek, frame) ==
    SetStack(t, (IF bucket = 0 THEN <<>> ELSE <<[pc |-> "find dummy", bucket |-> bucket]>>)
                    \o <<seek, frame>> \o Tail(stack[t]))

Run(bucket) == [pc |-> "run", bucket |-> bucket]
Retry(t) == Call(t, Seek(Here(t).bucket, New(t).order), Run(Here(t).bucket))

BeginWrite(t) ==
    /\ Begins(t, Writes) /\ mem' = Watched(t)
    /\ LET bucket == Bucket(Op(t).key, mem.depth) IN Prepare(t, bucket, Seek(bucket, New(t).order), Run(bucket))

(* `front` and `first` are the gap in front of the entries with this hash.   *)
Scan(t, f) ==
    IF f.next.order = New(t).order THEN Become(t, [pc |-> "match"] @@ f)
    ELSE IF Changes(Op(t), None)
         THEN Become(t, [pc |-> "link", bucket |-> f.bucket, front |-> f.front, first |-> f.first])
    ELSE Answer(t, None)

EnterRun(t) == At(t, "run") /\ UNCHANGED mem /\ Scan(t, [front |-> Here(t).before, first |-> Here(t).next] @@ Here(t))

Match(t) ==
    /\ At(t, "match") /\ UNCHANGED mem
    /\ LET f == Here(t)
           link == mem.link[f.next]
       IN  IF f.next.key # Op(t).key \/ link.marked THEN Scan(t, [before |-> f.next, next |-> link.to] @@ f)
           ELSE IF ~Changes(Op(t), f.next.value) THEN Answer(t, f.next.value)
           ELSE Become(t, [pc |-> "mark", bucket |-> f.bucket, before |-> f.before, next |-> f.next,
                           beyond |-> link.to])

LinkEntry(t) ==
    /\ At(t, "link")
    /\ LET f == Here(t)
           first == IF Fault = "link_without_comparing" THEN mem.link[f.front].to ELSE f.first
       IN  IF mem.link[f.front] = To(first)
           THEN mem' = Committed(t, Linked(f.front, New(t), first)) /\ Answer(t, None)
           ELSE UNCHANGED mem /\ Retry(t)

(* An overwrite marks the old entry and points it at the new one, at once.   *)
MarkEntry(t) ==
    /\ At(t, "mark")
    /\ LET f == Here(t)
           beyond == IF Op(t).kind = "remove" THEN f.beyond ELSE New(t)
           draft == IF Op(t).kind = "remove" THEN <<>> ELSE New(t) :> To(f.beyond)
           mark == Marked(IF Fault = "overwrite_in_two_steps" THEN f.beyond ELSE beyond)
       IN  IF mem.link[f.next] = To(f.beyond) \/ (Fault = "mark_twice" /\ mem.link[f.next] = mark)
           THEN /\ mem' = Committed(t, [mem EXCEPT !.link = f.next :> mark @@ draft @@ @])
                /\ Go(t, [pc |-> "unlink", beyond |-> beyond])
           ELSE UNCHANGED mem /\ Retry(t)

UnlinkEntry(t) ==
    /\ At(t, "unlink")
    /\ LET f == Here(t) IN
       IF mem.link[f.before] = To(f.next)
       THEN mem' = Unlinked(f.before, f.next, f.beyond) /\ Answer(t, f.next.value)
       ELSE UNCHANGED mem /\ Call(t, Seek(f.bucket, Past(f.next)), Returning(f.next.value))

-----------------------------------------------------------------------------
(* `Writer::link_dummy` and `Writer::unlink_dummy`.                          *)

BucketOf(dummy) == dummy.order \div 2
SeekPlace(dummy) == Seek(Parent(BucketOf(dummy)), dummy.order)
Releasing(segment, count) == [pc |-> "release", segment |-> segment, gone |-> count]

FindDummy(t) ==
    /\ At(t, "find dummy") /\ UNCHANGED mem
    /\ LET segment == mem.cells[Level(Here(t).bucket)] IN
       IF segment = 0 THEN Leave(t) ELSE Become(t, [pc |-> "claim dummy", dummy |-> Dummy(Here(t).bucket, segment)])

ClaimDummy(t) ==
    /\ At(t, "claim dummy")
    /\ LET dummy == Here(t).dummy IN
       IF Stage(dummy) = "unused"
       THEN /\ mem' = Staged(dummy, IF Fault = "ready_before_linked" THEN "ready" ELSE "linking")
            /\ Prepare(t, Parent(BucketOf(dummy)), SeekPlace(dummy), [pc |-> "link dummy", dummy |-> dummy])
       ELSE UNCHANGED mem /\ Leave(t)

LinkDummy(t) ==
    /\ At(t, "link dummy")
    /\ LET f == Here(t) IN
       IF mem.link[f.before] = To(f.next)
       THEN mem' = Linked(f.before, f.dummy, f.next) /\ Become(t, [pc |-> "publish dummy", dummy |-> f.dummy])
       ELSE UNCHANGED mem /\ Call(t, SeekPlace(f.dummy), [pc |-> "link dummy", dummy |-> f.dummy])

PublishDummy(t) ==
    /\ At(t, "publish dummy")
    /\ LET dummy == Here(t).dummy IN
       IF Stage(dummy) = "linking" THEN mem' = Staged(dummy, "ready") /\ Leave(t)
       ELSE UNCHANGED mem /\ Call(t, [pc |-> "mark dummy", dummy |-> dummy], Releasing(dummy.value, 1))

(* The exchange of `Link::mark` that succeeds.                               *)
MarkDummy(t) ==
    /\ At(t, "mark dummy")
    /\ LET dummy == Here(t).dummy IN
       mem' = [mem EXCEPT !.link[dummy].marked = TRUE] /\ Become(t, Seek(Parent(BucketOf(dummy)), Past(dummy)))

ReleaseDummies(t) ==
    At(t, "release") /\ mem' = [mem EXCEPT !.segments[Here(t).segment].gone = @ + Here(t).gone] /\ Leave(t)

-----------------------------------------------------------------------------
(* `SplitTable::deepen`, `SplitTable::flatten` and `Writer::dismantle`.      *)

BeginGrow(t) == Begins(t, {"grow"}) /\ UNCHANGED mem /\ Become(t, [pc |-> "provide", level |-> Op(t).key])

Provide(t) ==
    /\ At(t, "provide")
    /\ LET level == Here(t).level IN
       /\ mem' = IF mem.cells[level] # 0 THEN mem
                 ELSE [mem EXCEPT !.cells[level] = Len(mem.segments) + 1,
                                  !.segments = Append(@, [level |-> level, gone |-> 0])]
       /\ Become(t, IF level > 1 THEN [pc |-> "provide", level |-> level - 1] ELSE [pc |-> "deepen"])

Deepen(t) == At(t, "deepen") /\ mem' = [mem EXCEPT !.depth = IF @ < Op(t).key THEN Op(t).key ELSE @] /\ Answer(t, None)

Dismantling(level) == IF level = 0 THEN Returning(None) ELSE [pc |-> "detach", level |-> level]

Flatten(t) == Begins(t, {"shrink"}) /\ mem' = [mem EXCEPT !.depth = 0] /\ Become(t, Dismantling(MaxDepth))

Killing(segment, buckets, gone) ==
    IF buckets = {} THEN Releasing(segment, gone)
    ELSE [pc |-> "kill dummy", segment |-> segment, buckets |-> buckets, gone |-> gone]

Detach(t) ==
    /\ At(t, "detach")
    /\ LET level == Here(t).level IN
       /\ mem' = [mem EXCEPT !.cells[level] = 0]
       /\ IF mem.cells[level] = 0 THEN Become(t, Dismantling(level - 1))
          ELSE Call(t, Killing(mem.cells[level], BucketsOf(level), 0), Dismantling(level - 1))

(* The one of the three exchanges that succeeds.                             *)
KillDummy(t) ==
    /\ At(t, "kill dummy")
    /\ LET f == Here(t)
           dummy == Dummy(Min(f.buckets), f.segment)
           rest == Killing(f.segment, f.buckets \ {Min(f.buckets)}, f.gone + IF Stage(dummy) = "linking" THEN 0 ELSE 1)
       IN  /\ mem' = Staged(dummy, "dead")
           /\ IF Stage(dummy) = "ready" THEN Call(t, [pc |-> "mark dummy", dummy |-> dummy], rest) ELSE Become(t, rest)

-----------------------------------------------------------------------------
Step(t) ==
    \/ StartSegment(t) \/ StartStage(t) \/ ReadDummy(t) \/ Walk(t) \/ HelpUnlink(t)
    \/ BeginGet(t) \/ ReadEntry(t)
    \/ BeginWrite(t) \/ EnterRun(t) \/ Match(t) \/ LinkEntry(t) \/ MarkEntry(t) \/ UnlinkEntry(t)
    \/ FindDummy(t) \/ ClaimDummy(t) \/ LinkDummy(t) \/ PublishDummy(t) \/ MarkDummy(t) \/ ReleaseDummies(t)
    \/ BeginGrow(t) \/ Provide(t) \/ Deepen(t) \/ Flatten(t) \/ Detach(t) \/ KillDummy(t)

Forget(t) == mem' = [mem EXCEPT !.seen[t] = {}, !.displaced[t] = <<>>]
End(t) == Return(t) /\ Forget(t) /\ UNCHANGED history

Init == \E workload \in Workloads : Start(workload) /\ mem = FirstMemory(workload) /\ history = {}
Next == (\E t \in Threads : Step(t) \/ End(t)) \/ Finished
Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
RECURSIVE Chain(_)
Chain(node) == IF node = Nil THEN {} ELSE {node} \cup Chain(mem.link[node].to)

InList == Chain(ListHead)
Unmarked == {node \in InList : ~mem.link[node].marked}

Contents ==
    LET nodes == Unmarked IN
    [key \in Keys |-> Min({node.value : node \in {n \in nodes : n.key = key}} \cup
                          IF \E node \in nodes : node.key = key THEN {} ELSE {None})]

BucketsInitialized == {dummy \in DOMAIN mem.stage : mem.stage[dummy] = "ready"} \subseteq Unmarked

(* It wrote once, over the value that it returns, if that value lets it      *)
(* write. If not, it wrote nothing, and its key did have that value.         *)
SucceedsExactly(kinds) ==
    \A t \in Threads : Here(t).pc = "return" /\ Op(t).kind \in kinds =>
        LET result == Here(t).result IN
        IF Changes(Op(t), result) THEN mem.displaced[t] = <<result>>
        ELSE mem.displaced[t] = <<>> /\ result \in mem.seen[t]

InsertSucceeds == SucceedsExactly(Puts)
DeleteSucceeds == SucceedsExactly({"remove"})
FindSucceeds == SucceedsExactly({"get"})

HoldsTheMap ==
    {node \in Unmarked : IsEntry(node)} = {Entry(key, mem.map[key]) : key \in {k \in Keys : mem.map[k] # None}}

Sorted == \A node \in DOMAIN mem.link : node.order <= mem.link[node].to.order

AllGone(segment) == mem.segments[segment].gone = Cardinality(BucketsOf(mem.segments[segment].level))

RetiredIsUnlinked ==
    \A node \in InList \ {ListHead} : IF IsEntry(node) THEN node \notin mem.retired ELSE ~AllGone(node.value)

NothingLeaks ==
    Quiet => /\ InList = Unmarked
             /\ {node \in DOMAIN mem.link : IsEntry(node)} \subseteq InList \cup mem.retired
             /\ \A segment \in DOMAIN mem.segments :
                    mem.cells[mem.segments[segment].level] = segment \/ AllGone(segment)

-----------------------------------------------------------------------------
Shape(depth, ready) == [depth |-> depth, ready |-> ready]

Races ==
    {Workload({}, Shape(0, {}), << <<TryInsert(1), Remove(2)>>, <<Grow(1), TryInsert(1), Insert(2)>> >>),
     Workload({1, 2}, Shape(1, {}), << <<Remove(1), Get(2)>>, <<Remove(2), Remove(1)>> >>),
     Workload({1}, Shape(2, {}), << <<Insert(2)>>, <<Shrink>> >>),
     Workload({1}, Shape(1, {2}), << <<Replace(1), Get(1)>>, <<Shrink, Grow(1), Insert(1)>> >>)}

(* One thread overwrites or removes while the other does anything at all.    *)
Pairs ==
    {Workload(keys, Shape(0, {}), << <<Grow(1), first>>, <<second, Get(1)>> >>) :
        keys \in {{2}, {1, 2}}, first \in {Insert(1), Remove(2)}, second \in EveryOperation}

ThreeThreads ==
    {Workload({1, 2}, Shape(1, {}), << <<Insert(1)>>, <<Remove(2)>>, <<Remove(1)>> >>),
     Workload({1}, Shape(1, {}), << <<Insert(2)>>, <<Shrink>>, <<Grow(1), Remove(1)>> >>),
     Workload({3}, Shape(2, {}), << <<Insert(1)>>, <<Remove(3)>>, <<Shrink>> >>)}
=============================================================================
