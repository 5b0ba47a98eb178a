;; What the kernel needs from Linux. Sizes and addresses are raw words.
(library (scm atomic os)
  (export stack-size nursery-minimum nursery-maximum heap-minimum
          memory-limit reserve-memory commit-memory discard-memory! prefer-huge-pages!
          static-data-end write-error-bytes exit-process)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm atomic linux))

  (define-syntax mebibytes
    (syntax-rules () [(_ count) (%word-shift-left (%word count) (%word 20))]))

  ;; These four are powers of two, and at least 256 KiB.
  ;; Frames beyond this much move to the heap.
  (define (stack-size) (%word* (mebibytes 2) word-size))
  (define (nursery-minimum) (mebibytes 1))
  ;; At least 1 MiB.
  (define (nursery-maximum) (mebibytes 16))
  ;; How much the old generation may grow between major collections, however little is live.
  (define (heap-minimum) (mebibytes 16))

  (define-syntax read-and-write (identifier-syntax (%word 3)))
  (define-syntax private-anonymous-unreserved (identifier-syntax (%word #x4022)))
  (define-syntax advice-not-needed (identifier-syntax (%word 4)))
  (define-syntax advice-huge-pages (identifier-syntax (%word 14)))
  (define-syntax standard-error (identifier-syntax (%word 2)))
  (define (failed? result) (%word>=? result (%word -4095)))

  ;; The most memory worth asking for: three quarters of the machine's, so that a runaway
  ;; program gets a message before the system kills it.
  (define (memory-limit)
    (let ([information (%word+ (%context) context-arguments)]
          [address-space (%word-not (mebibytes 256))])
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

  ;; Whether the reserved memory below END can be used. The kernel touches none before asking.
  (define (commit-memory end) #t)

  ;; The contents of this range are no longer needed.
  (define (discard-memory! address bytes)
    (%system-call call-madvise address bytes advice-not-needed)
    (%unspecified))

  (define (prefer-huge-pages! address bytes)
    (%system-call call-madvise address bytes advice-huge-pages)
    (%unspecified))

  ;; Major collections scan from `scm:data-start` to here.
  (define (static-data-end) (%link-address 'scm:data-end))

  (define (write-error-bytes address count)
    (%system-call call-write standard-error address count)
    (%unspecified))

  ;; STATUS is a fixnum.
  (define (exit-process status)
    (%system-call call-exit-group (%word status))
    (exit-process status)))
