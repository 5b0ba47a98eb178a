;; error: cannot read `../outside.txt` | only inside its own package
(import (rnrs))

(define-syntax misbehave
  (lambda (form) (guard (failure [#t #f]) (open-input-file "../outside.txt") #t)))

(misbehave)
