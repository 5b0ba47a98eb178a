;; Records the order in which libraries are invoked.
(library (journal)
  (export note! notes)
  (import (rnrs))

  (define entries '())
  (define (note! entry) (set! entries (cons entry entries)) entry)
  (define (notes) (reverse entries)))
