--------------------------- MODULE SplitConcurrent ---------------------------
(* latchless-split: the list, its dummies, and a directory that grows and    *)
(* shrinks. A script resizes it by calling the methods of `Resizer`:         *)
(*                                                                           *)
(*   Grow(depth)     `after_inserts`, when the entries need `depth` levels   *)
(*   Reserve(depth)  `reserve`, up to its call of `after_inserts`            *)
(*   Trim(kills)     `after_removals`, when no level is to be kept           *)
(*   Shrink          `shrink`, likewise                                      *)
(*                                                                           *)
(* Three fields of `mem` are ghosts. `map` is the abstract map, changed at   *)
(* the linearization points. For each running operation, `seen` has all the  *)
(* values that its key has had, and `displaced` those that it wrote over.    *)
EXTENDS Threads, SplitOrder

PrivateSteps == {"run"}

Reserve(depth) == Operation("reserve", depth)
Trim(kills) == Operation("trim", kills)

(* The most dummies in a claim, the kills of a `Grow`, and `usize::MAX`.     *)
Batch == 2
GrowKills == 1
Unlimited == 99

(* The states of a cell. A segment is named by its place in `mem.segments`.  *)
Empty == [state |-> "empty", segment |-> 0]
Spare(segment) == [state |-> "spare", segment |-> segment]
InUse(segment) == [state |-> "in use", segment |-> segment]

(* `claimed` is `to_kill`. `retired` is a ghost that counts retirements.     *)
Segment(level) == [level |-> level, claimed |-> 0, gone |-> 0, retired |-> 0]
Length(segment) == Cardinality(BucketsOf(mem.segments[segment].level))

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
         cells |-> [level \in 1..MaxDepth |-> IF level <= depth THEN InUse(level) ELSE Empty],
         segments |-> [level \in 1..depth |-> Segment(level)],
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
           cell == mem.cells[Level(at)]
       IN  Go(t, IF cell.state = "in use" THEN [pc |-> "stage", before |-> Dummy(at, cell.segment)]
                 ELSE From(Parent(at)))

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

(* This and `Match` are `find_in_run`.                                       *)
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
Releasing(segment, count) == [pc |-> "release", segment |-> segment, ways |-> count]

FindDummy(t) ==
    /\ At(t, "find dummy") /\ UNCHANGED mem
    /\ LET cell == mem.cells[Level(Here(t).bucket)] IN
       IF cell.state = "in use" THEN Become(t, [pc |-> "claim dummy", dummy |-> Dummy(Here(t).bucket, cell.segment)])
       ELSE Leave(t)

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

(* `Segment::release`.                                                       *)
(* Each dummy is a way to its segment, and so is the cell.                   *)
ReleaseWays(t) ==
    /\ At(t, "release") /\ Leave(t)
    /\ LET f == Here(t)
           old == mem.segments[f.segment]
           gone == old.gone + f.ways
           all == Length(f.segment) + IF Fault = "cell_not_counted" THEN 0 ELSE 1
           retired == old.retired + IF f.ways > 0 /\ gone = all THEN 1 ELSE 0
       IN  mem' = [mem EXCEPT !.segments[f.segment] = [gone |-> gone, retired |-> retired] @@ old]

-----------------------------------------------------------------------------
(* `Resizer::give_up` and `Writer::kill`. A frame gives up the levels from   *)
(* `level` down to `last`, and stops early if its `kills` run out.           *)

GivingUp(level, last, kills) == [pc |-> "give up", level |-> level, last |-> last, kills |-> kills]
Flattening(f) == [pc |-> "flatten", level |-> f.level, last |-> f.last, kills |-> f.kills]

BeginShrink(t) ==
    /\ Begins(t, {"shrink", "trim"}) /\ UNCHANGED mem
    /\ Call(t, GivingUp(MaxDepth, 1, IF Op(t).kind = "trim" THEN Op(t).key ELSE Unlimited), Returning(None))

GiveUp(t) ==
    /\ At(t, "give up") /\ UNCHANGED mem
    /\ LET cell == mem.cells[Here(t).level] IN
       Go(t, IF cell = Empty THEN [pc |-> "flatten"]
             ELSE [pc |-> IF cell.state = "spare" THEN "remove spare" ELSE "claim batch", segment |-> cell.segment])

RemoveSpare(t) ==
    /\ At(t, "remove spare") /\ Become(t, Flattening(Here(t)))
    /\ LET f == Here(t) IN
       mem' = IF mem.cells[f.level] # Spare(f.segment) THEN mem
              ELSE [mem EXCEPT !.cells[f.level] = Empty, !.segments[f.segment].retired = @ + 1]

Killing(segment, buckets, gone) ==
    IF buckets = {} THEN Releasing(segment, gone)
    ELSE [pc |-> "kill dummy", segment |-> segment, buckets |-> buckets, gone |-> gone]

(* `is_spent` and `claim_to_kill` are one step. The cursor only rises, and a *)
(* claim that comes too late gets nothing and then finds the segment spent.  *)
ClaimBatch(t) ==
    /\ At(t, "claim batch")
    /\ LET f == Here(t)
           from == mem.segments[f.segment].claimed
           count == Min({Batch, f.kills, Length(f.segment) - from})
           buckets == {2 ^ (MaxDepth - f.level) * (2 * index + 1) : index \in from..(from + count - 1)}
       IN  IF from = Length(f.segment) THEN UNCHANGED mem /\ Goto(t, "detach")
           ELSE IF f.kills = 0 THEN UNCHANGED mem /\ Leave(t)
           ELSE /\ mem' = [mem EXCEPT !.segments[f.segment].claimed = from + count]
                /\ Call(t, Killing(f.segment, buckets, 0), [f EXCEPT !.kills = IF @ = Unlimited THEN @ ELSE @ - count])

(* The one of the three exchanges that succeeds.                             *)
KillDummy(t) ==
    /\ At(t, "kill dummy")
    /\ LET f == Here(t)
           dummy == Dummy(Min(f.buckets), f.segment)
           rest == Killing(f.segment, f.buckets \ {Min(f.buckets)}, f.gone + IF Stage(dummy) = "linking" THEN 0 ELSE 1)
       IN  /\ mem' = Staged(dummy, "dead")
           /\ IF Stage(dummy) = "ready" THEN Call(t, [pc |-> "mark dummy", dummy |-> dummy], rest) ELSE Become(t, rest)

Detach(t) ==
    /\ At(t, "detach")
    /\ LET f == Here(t) IN
       IF mem.cells[f.level] = InUse(f.segment)
       THEN mem' = [mem EXCEPT !.cells[f.level] = Empty] /\ Call(t, Releasing(f.segment, 1), Flattening(f))
       ELSE UNCHANGED mem /\ Become(t, Flattening(f))

(* The exchange. The load before it only skips one that would fail.          *)
Flatten(t) ==
    /\ At(t, "flatten")
    /\ LET f == Here(t) IN
       /\ mem' = IF mem.depth = f.level THEN [mem EXCEPT !.depth = f.level - 1] ELSE mem
       /\ IF f.level = f.last THEN Leave(t) ELSE Become(t, GivingUp(f.level - 1, f.last, f.kills))

-----------------------------------------------------------------------------
(* `Resizer::after_inserts` and `Resizer::reserve`.                          *)

(* Memory after `Directory::install` has succeeded.                          *)
Installed(level, state) ==
    [mem EXCEPT !.cells[level] = [state |-> state, segment |-> Len(mem.segments) + 1],
                !.segments = Append(@, Segment(level))]

(* `depth` is the one that `after_inserts` read at its start.                *)
Growing(t, level, depth) ==
    IF level > depth /\ level > Op(t).key THEN Returning(None) ELSE [pc |-> "grow", level |-> level, depth |-> depth]

Grown(t) ==
    LET f == Here(t) IN
    Become(t, IF f.level > f.depth THEN [pc |-> "deepen", level |-> f.level, depth |-> f.depth]
              ELSE Growing(t, f.level + 1, f.depth))

BeginGrow(t) == Begins(t, {"grow"}) /\ UNCHANGED mem /\ Become(t, Growing(t, 1, mem.depth))

GrowLevel(t) ==
    /\ At(t, "grow") /\ UNCHANGED mem
    /\ LET cell == mem.cells[Here(t).level] IN
       IF cell # Empty
       THEN Go(t, [pc |-> IF cell.state = "spare" THEN "use spare" ELSE "check doom", segment |-> cell.segment])
       ELSE IF Here(t).level > Op(t).key THEN Answer(t, None) ELSE Goto(t, "add")

CheckDoom(t) ==
    /\ At(t, "check doom") /\ UNCHANGED mem
    /\ LET f == Here(t) IN
       IF mem.segments[f.segment].claimed > 0 THEN Call(t, GivingUp(f.level, f.level, GrowKills), Returning(None))
       ELSE Grown(t)

Add(t) ==
    /\ At(t, "add") /\ Grown(t)
    /\ mem' = IF mem.cells[Here(t).level] = Empty THEN Installed(Here(t).level, "in use") ELSE mem

(* The last level counts as large, so its spare is exchanged for a new       *)
(* segment. If that fails, so does the second exchange in the code.          *)
UseSpare(t) ==
    /\ At(t, "use spare") /\ Grown(t)
    /\ LET f == Here(t) IN
       mem' = IF mem.cells[f.level] # Spare(f.segment) THEN mem
              ELSE IF f.level < MaxDepth THEN [mem EXCEPT !.cells[f.level] = InUse(f.segment)]
              ELSE [Installed(f.level, "in use") EXCEPT !.segments[f.segment].retired = @ + 1]

Deepen(t) ==
    /\ At(t, "deepen")
    /\ LET f == Here(t) IN
       /\ mem' = IF mem.depth < f.level THEN [mem EXCEPT !.depth = f.level] ELSE mem
       /\ Become(t, Growing(t, f.level + 1, f.depth))

Reserving(level) == IF level = 0 THEN Returning(None) ELSE [pc |-> "reserve", level |-> level]

BeginReserve(t) == Begins(t, {"reserve"}) /\ UNCHANGED mem /\ Become(t, Reserving(Op(t).key))

ReserveLevel(t) ==
    /\ At(t, "reserve") /\ UNCHANGED mem
    /\ LET cell == mem.cells[Here(t).level] IN
       Go(t, IF cell.state = "in use" THEN [pc |-> "clear doom", segment |-> cell.segment] ELSE [pc |-> "add spare"])

ClearDoom(t) ==
    /\ At(t, "clear doom") /\ UNCHANGED mem
    /\ LET f == Here(t)
           rest == [pc |-> "add spare", level |-> f.level]
       IN  IF mem.segments[f.segment].claimed > 0 THEN Call(t, GivingUp(f.level, f.level, Unlimited), rest)
           ELSE Become(t, rest)

(* The exchange. The load before it only skips one that would fail.          *)
AddSpare(t) ==
    /\ At(t, "add spare") /\ Become(t, Reserving(Here(t).level - 1))
    /\ mem' = IF mem.cells[Here(t).level] = Empty THEN Installed(Here(t).level, "spare") ELSE mem

-----------------------------------------------------------------------------
Step(t) ==
    \/ StartSegment(t) \/ StartStage(t) \/ ReadDummy(t) \/ Walk(t) \/ HelpUnlink(t)
    \/ BeginGet(t) \/ ReadEntry(t)
    \/ BeginWrite(t) \/ EnterRun(t) \/ Match(t) \/ LinkEntry(t) \/ MarkEntry(t) \/ UnlinkEntry(t)
    \/ FindDummy(t) \/ ClaimDummy(t) \/ LinkDummy(t) \/ PublishDummy(t) \/ MarkDummy(t) \/ ReleaseWays(t)
    \/ BeginShrink(t) \/ GiveUp(t) \/ RemoveSpare(t) \/ ClaimBatch(t) \/ KillDummy(t) \/ Detach(t) \/ Flatten(t)
    \/ BeginGrow(t) \/ GrowLevel(t) \/ CheckDoom(t) \/ Add(t) \/ UseSpare(t) \/ Deepen(t)
    \/ BeginReserve(t) \/ ReserveLevel(t) \/ ClearDoom(t) \/ AddSpare(t)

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

InCell(segment) == mem.cells[mem.segments[segment].level].segment = segment

RetiredIsUnlinked ==
    /\ \A node \in InList \ {ListHead} :
           IF IsEntry(node) THEN node \notin mem.retired ELSE mem.segments[node.value].retired = 0
    /\ \A segment \in DOMAIN mem.segments : mem.segments[segment].retired <= IF InCell(segment) THEN 0 ELSE 1

NothingLeaks ==
    Quiet => /\ InList = Unmarked
             /\ {node \in DOMAIN mem.link : IsEntry(node)} \subseteq InList \cup mem.retired
             /\ \A segment \in DOMAIN mem.segments : InCell(segment) \/ mem.segments[segment].retired = 1

-----------------------------------------------------------------------------
Shape(depth, ready) == [depth |-> depth, ready |-> ready]

WriteRaces ==
    {Workload({}, Shape(0, {}), << <<TryInsert(1), Remove(2)>>, <<Grow(1), TryInsert(1), Insert(2)>> >>),
     Workload({1, 2}, Shape(1, {}), << <<Remove(1), Get(2)>>, <<Remove(2), Remove(1)>> >>)}

ShrinkRaces ==
    {Workload({1}, Shape(2, {}), << <<Insert(2)>>, <<Shrink>> >>),
     Workload({1}, Shape(1, {2}), << <<Replace(1), Get(1)>>, <<Shrink, Grow(1), Insert(1)>> >>),
     \* Two threads share the dummies of a level.
     Workload({}, Shape(2, {3}), << <<Trim(1), Reserve(2)>>, <<Trim(1)>> >>),
     \* A level is made anew while its old dummy is still in the list.
     Workload({}, Shape(1, {2}), << <<Trim(1)>>, <<Grow(1), Grow(1), Insert(1)>> >>),
     \* Spare levels are put to use and given up.
     Workload({}, Shape(0, {}), << <<Reserve(2), Grow(2)>>, <<Shrink>> >>)}

Races == WriteRaces \cup ShrinkRaces

(* The writes that take the same steps as another, because `first` does not  *)
(* change whether their key is there. If it is, `Replace` is `Insert`. If it *)
(* is not, `TryInsert` is `Insert`, and `Replace` is `Remove`.               *)
Duplicates(keys, first) ==
    {Replace(key) : key \in {k \in keys : first # Remove(k)}}
        \cup UNION {{TryInsert(key), Replace(key)} : key \in Keys \ (keys \cup {first.key})}

(* One thread does `first` while the other does anything at all.             *)
Against(keys, first) ==
    {Workload(keys, Shape(0, {}), << <<Grow(1), first>>, <<second, Get(1)>> >>) :
        second \in EveryOperation \ Duplicates(keys, first)}

Pairs == Against({1, 2}, Insert(1)) \cup Against({2}, Remove(2))
MorePairs == Against({2}, Insert(1)) \cup Against({1, 2}, Remove(2))

ThreeThreads ==
    {Workload({1, 2}, Shape(1, {}), << <<Insert(1)>>, <<Remove(2)>>, <<Remove(1)>> >>),
     Workload({1}, Shape(1, {}), << <<Insert(2)>>, <<Shrink>>, <<Grow(1), Remove(1)>> >>),
     Workload({3}, Shape(2, {}), << <<Insert(1)>>, <<Remove(3)>>, <<Shrink>> >>)}
=============================================================================
