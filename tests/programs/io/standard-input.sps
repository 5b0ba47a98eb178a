;; The current input port reads UTF-8 from standard input.
(import (rnrs) (testing))

(check (read) '(a λ))
(check (read-char) #\newline)
(check (get-line (current-input-port)) "last €")
(check (eof-object? (peek-char)) #t)
(report)
