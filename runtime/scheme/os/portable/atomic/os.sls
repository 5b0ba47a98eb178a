;; What the kernel needs from the portable machine. Sizes and addresses are raw words.
;; The Unix library of this name says what each procedure must do.
(library (scm atomic os)
  (export stack-size nursery-minimum nursery-maximum heap-minimum
          memory-limit reserve-memory commit-memory discard-memory! prefer-huge-pages!
          static-data-end write-error-bytes exit-process)
  (import (scm intrinsics))

  (define-syntax kibibytes
    (syntax-rules () [(_ count) (%word-shift-left (%word count) (%word 10))]))

  (define-syntax word-service
    (syntax-rules () [(_ name word ...) (%system-call (%object->word 'name) word ...)]))

  ;; An interpreted collector costs much more than fresh pages do, so it should seldom run.
  (define (stack-size) (kibibytes 1024))
  (define (nursery-minimum) (kibibytes 4096))
  (define (nursery-maximum) (kibibytes 16384))
  (define (heap-minimum) (kibibytes 16384))

  (define (memory-limit) (word-service heap-size))

  (define (reserve-memory bytes)
    (if (%word<=? bytes (word-service heap-size)) (word-service heap-start) (%word 0)))

  (define (commit-memory end) #t)
  (define (discard-memory! address bytes) (%unspecified))
  (define (prefer-huge-pages! address bytes) (%unspecified))

  ;; It grows as the host loads code and makes objects.
  (define (static-data-end) (word-service static-data-end))

  (define (write-error-bytes address count)
    (word-service write-error-bytes address count)
    (%unspecified))

  (define (exit-process status)
    (word-service exit (%object->word status))
    (exit-process status)))
