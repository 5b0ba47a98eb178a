;; How Linux's file interface looks on x86_64.
(library (scm atomic file-abi)
  (export read-call write-call open-call close-call access-call unlink-call
          poll-call signal-action-call control-call large-file-flag seek-descriptor)
  (import (scm intrinsics) (scm syntax derived) (scm layout))

  (define read-call 0)
  (define write-call 1)
  (define open-call 2)
  (define close-call 3)
  (define access-call 21)
  (define unlink-call 87)
  (define poll-call 7)
  (define signal-action-call 13)
  (define control-call 16)
  (define seek-call 8)
  (define large-file-flag 0)

  ;; OFFSET is a bytevector of 64 bits, which receives the new position. Returns 0 or an error.
  (define (seek-descriptor descriptor offset origin)
    (let ([result (%system-call (%word seek-call) (%word descriptor) (%load-word offset data-offset) (%word origin))])
      (%store-word! offset data-offset result)
      (if (%word-signed<? result (%word 0)) (%word->fixnum result) 0))))
