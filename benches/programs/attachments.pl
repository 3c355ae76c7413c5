det(_) --> [the].
det(sg) --> [a].
noun(sg) --> [dog].
noun(pl) --> [dogs].
noun(sg) --> [park].
verb(sg) --> [sees].
verb(pl) --> [see].

np(Num) --> det(Num), noun(Num), pps.

pps --> [].
pps --> [in], np(_), pps.

sentence --> np(Num), verb(Num), np(_), pps.

parks(0, []).
parks(N, [in, the, park|Rest]) :- N > 0, M is N - 1, parks(M, Rest).

% Counting so many answers would cost Prolog extra, so it only fails through them.
run(N) :- parks(N, End), sentence([the, dog, sees, a, dog|End], []), fail ; true.
