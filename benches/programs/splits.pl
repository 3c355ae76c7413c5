countdown(0, []).
countdown(N, [N|Rest]) :- N > 0, M is N - 1, countdown(M, Rest).

join([], Back, Back).
join([X|Front], Back, [X|Whole]) :- join(Front, Back, Whole).

% Counting so many answers would cost Prolog extra, so it only fails through them.
run(N) :- countdown(N, Whole), join(_, Rest, Whole), join(_, _, Rest), fail ; true.
