;; Reached only through another library's transformers.
(library (spelling)
  (export copies reverser)
  (import (rnrs))

  (define (copies count item) (if (zero? count) '() (cons item (copies (- count 1) item))))
  (define (backwards . items) (reverse items))
  (define reverser #'backwards))
