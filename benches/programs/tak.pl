tak(X, Y, Z, Z) :- X =< Y.
tak(X, Y, Z, Result) :-
    X > Y,
    X1 is X - 1, tak(X1, Y, Z, A),
    Y1 is Y - 1, tak(Y1, Z, X, B),
    Z1 is Z - 1, tak(Z1, X, Y, C),
    tak(A, B, C, Result).

run(N) :- findall(x, (between(1, N, _), tak(18, 12, 6, _)), Xs), length(Xs, C), write(C), nl.
