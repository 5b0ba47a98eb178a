;; Ports left open are flushed at exit, even those that flush into others.
;; exit: 3
(import (rnrs))

(define relay
  (make-custom-textual-output-port "relay"
    (lambda (text start count) (put-string (current-output-port) text start count) count)
    #f #f #f))

(display "relayed\n" relay)
(display "direct\n")
(exit 3)
(display "unreached\n")
