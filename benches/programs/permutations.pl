countdown(0, []).
countdown(N, [N|Rest]) :- N > 0, M is N - 1, countdown(M, Rest).

pick(X, [X|Rest], Rest).
pick(X, [Y|Rest], [Y|Left]) :- pick(X, Rest, Left).

permute([], []).
permute(In, [X|Out]) :- pick(X, In, Left), permute(Left, Out).

% Counting so many answers would cost Prolog extra, so it only fails through them.
run(N) :- countdown(N, In), permute(In, _), fail ; true.
