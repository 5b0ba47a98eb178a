;; An uncaught condition is described whole, with endless irritants cut short.
;; exit: 70
;; stderr: error: parse: bad token: "x" (1 1 1 | 1 ...) | aaa"... | &located line: 3 file: "input"
(import (rnrs) (rnrs mutable-pairs))

(define-condition-type &located &condition make-located located? (line located-line) (file located-file))

(define ring (list 1))
(set-cdr! ring ring)
(close-port (current-error-port))
(display "before\n")
(raise (condition (make-error) (make-who-condition 'parse) (make-message-condition "bad token:")
                  (make-irritants-condition (list "x" ring (make-string 5000 #\a))) (make-located 3 "input")))
