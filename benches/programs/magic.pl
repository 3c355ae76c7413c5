% Magic squares of order 4, for the finite-domain solver of GNU Prolog.
square(Cells) :-
    Cells = [A,B,C,D, E,F,G,H, I,J,K,L, M,N,O,P], fd_domain(Cells, 1, 16), fd_all_different(Cells),
    A+B+C+D #= 34, E+F+G+H #= 34, I+J+K+L #= 34, M+N+O+P #= 34,
    A+E+I+M #= 34, B+F+J+N #= 34, C+G+K+O #= 34, D+H+L+P #= 34,
    A+F+K+P #= 34, D+G+J+M #= 34,
    fd_labeling(Cells, [variable_method(first_fail)]).
run(_) :- findall(x, square(_), Found), length(Found, N), write(N), nl.
