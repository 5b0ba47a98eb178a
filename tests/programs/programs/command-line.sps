;; arguments: one --two λ
(import (rnrs))

(write (string? (car (command-line))))
(write (cdr (command-line)))
(newline)
