;; The last resort, when no ordinary code can run any more.
(library (scm atomic fatal)
  (export failure-status fatal)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm atomic context) (scm atomic os))

  (define-syntax failure-status (identifier-syntax 70))

  ;; MESSAGE is a short ASCII literal.
  (define (fatal message)
    (let ([buffer (context-address context-arguments)] [length (%string-length message)])
      (do ([index 0 (%fx+ index 1)]) [(%fx=? index length)]
        (%store-u8! buffer (%word index) (%word (%char->integer (%string-ref message index)))))
      (write-error-bytes buffer (%word length))
      (exit-process failure-status))))
