;; What error numbers mean. A call to the system that fails returns its error number, negated.
(library (scm os failures)
  (export interrupted? would-block? result->failure)
  (import (scm intrinsics) (scm syntax derived) (scm os constants))

  (define interrupted-error 4)                                 ; EINTR

  (define (interrupted? result) (eq? (fx- result) interrupted-error))
  (define (would-block? result) (eq? (fx- result) would-block-error))

  (define-syntax failure-table
    (syntax-rules ()
      [(_ [number kind description] ...) (list (cons number '(kind . description)) ...)]))

  ;; The oldest numbers are the same on every system.
  (define failures
    (failure-table
      [1 forbidden "operation not permitted"]                  ; EPERM
      [2 missing "no such file or directory"]                  ; ENOENT
      [5 other "input/output error"]                           ; EIO
      [6 other "no such device or address"]                    ; ENXIO
      [9 other "bad file descriptor"]                          ; EBADF
      [12 other "out of memory"]                               ; ENOMEM
      [13 forbidden "permission denied"]                       ; EACCES
      [16 other "device or resource busy"]                     ; EBUSY
      [17 exists "file exists"]                                ; EEXIST
      [20 missing "not a directory"]                           ; ENOTDIR
      [21 bad-name "is a directory"]                           ; EISDIR
      [22 bad-position "invalid argument"]                     ; EINVAL
      [23 other "too many open files in the system"]           ; ENFILE
      [24 other "too many open files"]                         ; EMFILE
      [26 forbidden "text file busy"]                          ; ETXTBSY
      [27 other "file too large"]                              ; EFBIG
      [28 other "no space left on device"]                     ; ENOSPC
      [29 bad-position "illegal seek"]                         ; ESPIPE
      [30 read-only "read-only file system"]                   ; EROFS
      [32 other "broken pipe"]                                 ; EPIPE
      [long-name-error bad-name "file name too long"]
      [link-loop-error bad-name "too many levels of symbolic links"]
      [encoding-error bad-name "illegal byte sequence"]
      [overflow-error bad-position "value too large"]
      [reset-error other "connection reset by peer"]
      [stale-error other "stale file handle"]
      [quota-error other "disk quota exceeded"]))

  (define (result->failure result)
    (let search ([rest failures])
      (cond
        [(null? rest) '(other . "the operating system refused")]
        [(eq? (caar rest) (fx- result)) (cdar rest)]
        [else (search (cdr rest))]))))
