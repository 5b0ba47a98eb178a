#!r6rs
;; The first handler returns from a condition that is not serious, but from nothing else.
;; exit: 70
;; stderr: only a warning | (not a condition)
(import (rnrs))
(raise-continuable (condition (make-warning) (make-message-condition "only a warning")))
(display "went on")
(newline)
(raise-continuable '(not a condition))
(display "went too far")
