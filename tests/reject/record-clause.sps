;; error: record-clause.sps:5 | this kind of clause appears twice
(import (rnrs))
(define-record-type point
  (fields x)
  (fields y))
