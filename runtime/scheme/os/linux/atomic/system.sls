;; Memory, a last message and the end of the process, on Linux. Sizes and addresses are raw words.
(library (scm atomic system)
  (export three-quarters-of-memory reserve-memory discard-memory! prefer-huge-pages!
          write-error-bytes exit-process)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm atomic linux))

  (define-syntax read-and-write (identifier-syntax (%word 3)))
  (define-syntax private-anonymous-unreserved (identifier-syntax (%word #x4022)))
  (define-syntax advice-not-needed (identifier-syntax (%word 4)))
  (define-syntax advice-huge-pages (identifier-syntax (%word 14)))
  (define-syntax standard-error (identifier-syntax (%word 2)))
  (define (failed? result) (%word>=? result (%word -4095)))

  ;; Gives ADDRESS-SPACE if the amount is unknown, or does not fit in a word.
  (define (three-quarters-of-memory address-space)
    (let ([information (%word+ (%context) context-arguments)])
      (define-syntax at (syntax-rules () [(_ index) (%word* (%word index) word-size)]))
      (if (failed? (%system-call call-sysinfo information))
          address-space
          (let* ([memory (%word-shift-right (%load-word information (at 4)) (%word 2))]
                 [swap (%word-shift-right (%load-word information (at 8)) (%word 2))]
                 [quarter (%word+ memory swap)]
                 [unit (%word* (%word 3) (%load-u32 information (at 13)))])
            (if (%word-zero? (%word-multiply-high quarter unit))
                (%word* quarter unit)
                address-space)))))

  ;; The address of BYTES of zeros, or zero. After a refusal the kernel asks for less; it keeps
  ;; the first range that it gets, and never asks again.
  (define (reserve-memory bytes)
    (let ([address (%system-call call-mmap (%word 0) bytes read-and-write private-anonymous-unreserved
                                 (%word -1) (%word 0))])
      (if (failed? address) (%word 0) address)))

  ;; The contents of this range are no longer needed.
  (define (discard-memory! address bytes)
    (%system-call call-madvise address bytes advice-not-needed)
    (%unspecified))

  (define (prefer-huge-pages! address bytes)
    (%system-call call-madvise address bytes advice-huge-pages)
    (%unspecified))

  (define (write-error-bytes address count)
    (%system-call call-write standard-error address count)
    (%unspecified))

  ;; STATUS is a fixnum.
  (define (exit-process status)
    (%system-call call-exit-group (%word status))
    (exit-process status)))
