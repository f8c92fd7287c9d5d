------------------------------ MODULE SplitOrder ------------------------------
(* The order of a split-ordered list, with hashes of two bits. As in         *)
(* latchless-split's link.rs, a hash is its own sort key, and a bucket is    *)
(* named by the least hash in it.                                            *)
EXTENDS Integers

MaxDepth == 2

(* Keys 1 and 2 have equal hashes. Key 3 parts from them at the second       *)
(* doubling, and key 4 at the first.                                         *)
Hash(key) == <<3, 3, 2, 1>>[key]

Bucket(key, depth) == Hash(key) - (Hash(key) % 2 ^ (MaxDepth - depth))
Parent(bucket) == IF bucket = 3 THEN 2 ELSE 0

(* The buckets that each doubling adds, and the doubling that adds a bucket. *)
BucketsOf(level) == IF level = 1 THEN {2} ELSE {1, 3}
Level(bucket) == IF bucket = 2 THEN 1 ELSE 2

Entry(key, value) == [order |-> 2 * Hash(key) + 1, key |-> key, value |-> value]

(* A bucket gets a new dummy whenever its segment is allocated again.        *)
Dummy(bucket, segment) == [order |-> 2 * bucket, key |-> 0, value |-> segment]
ListHead == Dummy(0, 0)

IsEntry(node) == node.key # 0
=============================================================================
