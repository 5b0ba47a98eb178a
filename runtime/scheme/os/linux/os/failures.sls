;; What Linux's error numbers mean. A system call that fails returns its error number, negated.
(library (scm os failures)
  (export interrupted? would-block? result->failure)
  (import (scm intrinsics) (scm syntax derived))

  (define (interrupted? result) (eq? result -4))
  (define (would-block? result) (eq? result -11))

  (define failures
    '((-1 forbidden . "operation not permitted")
      (-2 missing . "no such file or directory")
      (-5 other . "input/output error")
      (-6 other . "no such device or address")
      (-9 other . "bad file descriptor")
      (-12 other . "out of memory")
      (-13 forbidden . "permission denied")
      (-16 other . "device or resource busy")
      (-17 exists . "file exists")
      (-20 missing . "not a directory")
      (-21 bad-name . "is a directory")
      (-22 bad-position . "invalid argument")
      (-23 other . "too many open files in the system")
      (-24 other . "too many open files")
      (-26 forbidden . "text file busy")
      (-27 other . "file too large")
      (-28 other . "no space left on device")
      (-29 bad-position . "illegal seek")
      (-30 read-only . "read-only file system")
      (-32 other . "broken pipe")
      (-36 bad-name . "file name too long")
      (-40 bad-name . "too many levels of symbolic links")
      (-75 bad-position . "value too large")
      (-104 other . "connection reset by peer")
      (-116 other . "stale file handle")
      (-122 other . "disk quota exceeded")))

  (define (result->failure result)
    (let search ([rest failures])
      (cond
        [(null? rest) '(other . "the operating system refused")]
        [(eq? (caar rest) result) (cdar rest)]
        [else (search (cdr rest))]))))
