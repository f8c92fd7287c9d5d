------------------------------- MODULE Threads -------------------------------
(* Threads that run scripts of operations on shared memory.                  *)
(*                                                                           *)
(* A thread is a stack of frames. A frame is a record of a procedure's live  *)
(* variables, whose field `pc` names its next step. A step makes at most one *)
(* access to memory that another thread can change, unless its comment says  *)
(* otherwise.                                                                *)
EXTENDS Operations, Sequences, FiniteSets, TLC

CONSTANTS
    ThreadCount,
    Workloads,  \* A behaviour runs one of these.
    Repeaters,  \* The threads that repeat their scripts for ever.
    Private     \* The steps that make no such access.

VARIABLES
    mem,        \* A record of all shared memory, and of the model's ghosts.
    stack,
    todo,       \* What is left of each script.
    history     \* For the module Linearizability.

vars == <<mem, stack, todo, history>>

Threads == 1..ThreadCount

(* The keys present at first, the table's first shape, and a script a thread. *)
Workload(keys, shape, scripts) == [keys |-> keys, shape |-> shape, scripts |-> scripts]

FirstValue == 1
FirstMap(workload) == [key \in Keys |-> IF key \in workload.keys THEN FirstValue ELSE None]

(* An operation's id is ten times its thread plus its place in the script.   *)
(* It writes that as its value, so a result tells whose write was seen.      *)
Numbered(t, script) ==
    [i \in DOMAIN script |-> [script[i] EXCEPT !.value = IF script[i].kind \in Puts THEN 10 * t + i ELSE None]]

Idle == [pc |-> "idle"]

Start(workload) ==
    /\ stack = [t \in Threads |-> <<Idle>>]
    /\ todo = [t \in Threads |-> Numbered(t, workload.scripts[t])]

Op(t) == Head(todo[t])
Here(t) == Head(stack[t])
Busy(t) == Here(t).pc # "idle"
Quiet == \A t \in Threads : ~Busy(t)

(* A private step commutes with all steps of other threads, so it is taken   *)
(* at once. So is a return, which only makes linearizability harder to meet. *)
Urgent(pc) == pc = "return" \/ pc \in Private
At(t, pc) == Here(t).pc = pc /\ (Urgent(pc) \/ \A u \in Threads : ~Urgent(Here(u).pc))
Begins(t, kinds) == At(t, "idle") /\ todo[t] # <<>> /\ Op(t).kind \in kinds

(* The values of `field` in all frames that have it.                         *)
InFrames(field) ==
    UNION {{stack[t][i][field] : i \in {j \in DOMAIN stack[t] : field \in DOMAIN stack[t][j]}} : t \in Threads}

(* The least address that `heap` does not use. So addresses are reused.      *)
Fresh(heap) == Min((1..(Cardinality(DOMAIN heap) + 1)) \ DOMAIN heap)

-----------------------------------------------------------------------------
SetStack(t, frames) == stack' = [stack EXCEPT ![t] = frames] /\ UNCHANGED <<todo, history>>

(* Replaces the top frame.                                                   *)
Become(t, frame) == SetStack(t, <<frame>> \o Tail(stack[t]))

(* Changes some fields of the top frame.                                     *)
Go(t, fields) == Become(t, fields @@ Here(t))
Goto(t, pc) == Go(t, [pc |-> pc])

(* Runs `callee`, and then goes on as `frame`.                               *)
Call(t, callee, frame) == SetStack(t, <<callee, frame>> \o Tail(stack[t]))

(* Ends a call. `LeaveWith` sets some fields of the caller's frame.          *)
Leave(t) == SetStack(t, Tail(stack[t]))
LeaveWith(t, fields) == SetStack(t, <<fields @@ stack[t][2]>> \o Tail(Tail(stack[t])))

Returning(result) == [pc |-> "return", result |-> result]
Answer(t, result) == Become(t, Returning(result))

Return(t) ==
    /\ At(t, "return")
    /\ stack' = [stack EXCEPT ![t] = <<Idle>>]
    /\ todo' = [todo EXCEPT ![t] = IF t \in Repeaters THEN Append(Tail(@), Head(@)) ELSE Tail(@)]

(* Any other state without a step is reported as a deadlock.                 *)
Finished == (\A t \in Threads : todo[t] = <<>>) /\ UNCHANGED vars
=============================================================================
