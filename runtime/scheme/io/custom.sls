;; Ports on the program's own procedures, whose results are checked before they are believed.
(library (scm io custom)
  (export make-custom-binary-input-port make-custom-binary-output-port make-custom-binary-input/output-port
          make-custom-textual-input-port make-custom-textual-output-port make-custom-textual-input/output-port)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm conditions) (only (scm numbers) exact-integer?)
          (scm io structure) (scm io failures))

  (define buffer-size 1024)

  ;; How many times in a row `write!` may take nothing before that counts as a failure.
  (define patience 10000)

  ;; The program sees these buffers, so they must not hold what memory held before.
  (define (make-blank-buffer textual?)
    (if textual? (make-string buffer-size #\nul) (make-bytevector buffer-size 0)))

  (define (checked-count who port message result count)
    (unless (and (fixnum? result) (fx<=? 0 result count))
      (assertion-violation who message result count (outermost-port port)))
    result)

  (define (filler read! buffer)
    (lambda (port who wanted)
      (let ([result (read! buffer 0 buffer-size)])
        (set-window! port buffer 0
                     (checked-count who port "read! did not return a count within the one given" result buffer-size)))))

  (define (writer write!)
    (lambda (port who buffer start count)
      (let retry ([tries 1])
        (let* ([result (write! buffer start count)]
               [taken (checked-count who port "write! did not return a count within the one given" result count)])
          (cond
            [(fxpositive? taken) taken]
            [(fx<? tries patience) (retry (fx+ tries 1))]
            [else (raise-port-error who port (make-i/o-write-error) "write! keeps taking nothing")])))))

  ;; A textual position that is not an integer cannot be corrected for what has been read ahead.
  (define (locator get-position)
    (lambda (port who unread)
      (let ([position (get-position)])
        (cond
          [(and (exact-integer? position) (not (negative? position))) (- position unread)]
          [(port-textual? port) position]
          [else (assertion-violation who "get-position did not return an exact non-negative integer" position)]))))

  (define (seeker set-position!)
    (lambda (port who position)
      (unless (port-textual? port) (check-position who port position))
      (set-position! position)))

  (define (custom-port who textual? name read! write! get-position set-position! close)
    (define (optional procedure adapt)
      (and procedure (begin (check-procedure who procedure) (adapt procedure))))
    (check-string who name)
    (make-port name textual?
               (make-device (and read! (filler read! (make-blank-buffer textual?)))
                            (and write! (writer write!))
                            #f
                            (optional get-position locator)
                            (optional set-position! seeker)
                            (optional close (lambda (close) (lambda (port who) (close))))
                            #t)
               (and write! (make-blank-buffer textual?))
               'block #f))

  (define-syntax define-constructors
    (syntax-rules ()
      [(_ textual? input output input/output)
       (begin
         (define (input name read! get-position set-position! close)
           (check-procedure 'input read!)
           (custom-port 'input textual? name read! #f get-position set-position! close))
         (define (output name write! get-position set-position! close)
           (check-procedure 'output write!)
           (custom-port 'output textual? name #f write! get-position set-position! close))
         (define (input/output name read! write! get-position set-position! close)
           (check-procedure 'input/output read!)
           (check-procedure 'input/output write!)
           (custom-port 'input/output textual? name read! write! get-position set-position! close)))]))

  (define-constructors #f
    make-custom-binary-input-port make-custom-binary-output-port make-custom-binary-input/output-port)

  (define-constructors #t
    make-custom-textual-input-port make-custom-textual-output-port make-custom-textual-input/output-port))
