;; Reading bytes and characters. Reading one is a few instructions on the window, inline.
(library (scm io input)
  (export get-u8 lookahead-u8 get-bytevector-n get-bytevector-n! get-bytevector-some get-bytevector-all
          get-char lookahead-char get-string-n get-string-n! get-string-all get-line port-eof?
          ;; For the rest of the runtime.
          take-char see-char get-n)
  (import (scm intrinsics) (scm syntax derived) (scm layout)
          (scm io structure) (scm io failures) (scm io buffers))

  (define (next-element port who textual? consume?)
    (check-input-port who port textual?)
    (cond
      [(input-ready? port who 1)
       (let ([index (input-index port)])
         (when consume? (set-input-index! port (fx+ index 1)))
         (if textual? (string-ref (input-buffer port) index) (bytevector-u8-ref (input-buffer port) index)))]
      [consume? (consume-eof! port)]
      [else (eof-object)]))

  ;; Kept within the size that the compiler inlines anywhere.
  (define-syntax next-inline
    (syntax-rules ()
      [(_ port who textual? consume? limit element)
       (if (port? port)
           (let ([index (input-index port)])
             (cond
               [(%fx<? index (limit port))
                (when consume? (set-input-index! port (%fx+ index 1)))
                (element (input-buffer port) index)]
               [else (next-element port who textual? consume?)]))
           (wrong-type who port 'port))]))

  ;; PORT is a variable, whose value may be anything.
  (define-syntax take-char
    (syntax-rules ()
      [(_ port who) (next-inline port who #t #t char-input-limit %string-ref)]))

  (define-syntax see-char
    (syntax-rules ()
      [(_ port who) (next-inline port who #t #f char-input-limit %string-ref)]))

  (define (get-char port) (take-char port 'get-char))
  (define (lookahead-char port) (see-char port 'lookahead-char))
  (define (get-u8 port) (next-inline port 'get-u8 #f #t byte-input-limit %bytevector-u8-ref))
  (define (lookahead-u8 port) (next-inline port 'lookahead-u8 #f #f byte-input-limit %bytevector-u8-ref))

  (define (port-eof? port)
    (unless (input-port? port) (assertion-violation 'port-eof? "not an input port" port))
    (check-open 'port-eof? port)
    (not (input-ready? port 'port-eof? 1)))

  (define (available port wanted)
    (if (fx<? wanted (unread-count port)) wanted (unread-count port)))

  ;; PARTS are in reverse order, and have SIZE elements in all.
  (define (join-parts port parts size)
    (cond
      [(null? parts) (consume-eof! port)]
      [(null? (cdr parts)) (car parts)]
      [else
       (let ([whole (allocate-buffer (port-textual? port) size)])
         (let loop ([parts parts] [end size])
           (if (null? parts)
               whole
               (let* ([count (buffer-length (car parts))] [start (fx- end count)])
                 (copy-elements! (car parts) 0 whole start count)
                 (loop (cdr parts) start)))))]))

  ;; Memory is taken as the data comes, since COUNT may be far more than there is.
  (define (get-n port who textual? count)
    (check-input-port who port textual?)
    (cond
      [(eq? count 0) (allocate-buffer textual? 0)]
      [(and (fixnum? count) (fxpositive? count))
       (let loop ([parts '()] [size 0])
         (let ([wanted (fx- count size)])
           (if (and (fxpositive? wanted) (input-ready? port who wanted))
               (let ([taken (available port wanted)])
                 (loop (cons (take-part! port taken) parts) (fx+ size taken)))
               (join-parts port parts size))))]
      [(and (%bignum? count) (positive? count)) (get-n port who textual? most-positive-fixnum)]
      [else (assertion-violation who "the count is not an exact non-negative integer" count)]))

  (define (get-bytevector-n port count) (get-n port 'get-bytevector-n #f count))
  (define (get-string-n port count) (get-n port 'get-string-n #t count))
  (define (get-bytevector-all port) (get-n port 'get-bytevector-all #f most-positive-fixnum))
  (define (get-string-all port) (get-n port 'get-string-all #t most-positive-fixnum))

  (define (get-n! port who target start count)
    (check-input-port who port (string? target))
    (check-span who (buffer-length target) start count)
    (let loop ([size 0])
      (let ([wanted (fx- count size)])
        (cond
          [(fxzero? wanted) size]
          [(input-ready? port who wanted)
           (let ([taken (available port wanted)])
             (copy-elements! (input-buffer port) (input-index port) target (fx+ start size) taken)
             (set-input-index! port (fx+ (input-index port) taken))
             (loop (fx+ size taken)))]
          [(fxzero? size) (consume-eof! port)]
          [else size]))))

  (define (get-bytevector-n! port bytes start count)
    (check-bytevector 'get-bytevector-n! bytes)
    (get-n! port 'get-bytevector-n! bytes start count))

  (define (get-string-n! port string start count)
    (check-string 'get-string-n! string)
    (get-n! port 'get-string-n! string start count))

  (define (get-bytevector-some port)
    (check-input-port 'get-bytevector-some port #f)
    (if (input-ready? port 'get-bytevector-some most-positive-fixnum)
        (take-part! port (unread-count port))
        (consume-eof! port)))

  (define (count-before-linefeed port)
    (let ([text (input-buffer port)] [start (input-index port)] [end (char-input-limit port)])
      (let loop ([index start])
        (if (or (%fx=? index end) (eq? (%string-ref text index) #\linefeed))
            (%fx- index start)
            (loop (%fx+ index 1))))))

  (define (get-line port)
    (check-input-port 'get-line port #t)
    (let loop ([parts '()] [size 0])
      (if (input-ready? port 'get-line 1)
          (let* ([count (count-before-linefeed port)]
                 [parts (cons (take-part! port count) parts)])
            (cond
              [(fxzero? (unread-count port)) (loop parts (fx+ size count))]
              [else
               (set-input-index! port (fx+ (input-index port) 1))
               (join-parts port parts (fx+ size count))]))
          (join-parts port parts size)))))
