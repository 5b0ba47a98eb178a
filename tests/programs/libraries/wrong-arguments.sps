;; Every standard procedure, with every kind of value in each position. A value of the wrong type
;; must raise an assertion violation, and any other must return or raise a condition.
;; targets: x86_64 i686
(import (rnrs) (rnrs eval) (rnrs r5rs) (testing) (misuse) (signatures))

(define standard (environment '(rnrs) '(rnrs eval) '(rnrs mutable-pairs) '(rnrs mutable-strings) '(rnrs r5rs)))

(define-record-type sample (fields (mutable field)))

(define (binary-input) (open-bytevector-input-port (make-bytevector 8 65)))
(define (textual-input) (open-string-input-port "some text"))
(define (binary-output) (let-values ([(port extract) (open-bytevector-output-port)]) port))
(define (textual-output) (let-values ([(port extract) (open-string-output-port)]) port))
(define (closed port) (close-port port) port)

(define (new-file)
  (when (file-exists? "file") (delete-file "file"))
  "file")

(define (old-file)
  (close-port (open-output-file (new-file)))
  "file")

(define-syntax makers
  (syntax-rules ()
    [(_ expression ...) (list (cons 'expression (lambda () expression)) ...)]))

;; Sizes and indexes are small, or else too large for any machine.
(define values-of-every-kind
  (makers #f #t 0 1 -1 17 256 #xd800 (least-fixnum) (expt 2 59) (expt 2 64) (- (expt 2 64)) 1/2 1.0 -0.0 2.5 1e300
          +inf.0 +nan.0 +i 1.0+2.0i #\a 'symbol (string) (string #\a #\x0) '() (list 1 2) (list '(1)) (cons 1 2)
          (cons* #\a 1 2) (circular '() '((1) (2))) (vector) (vector 1 2) (make-bytevector 0) (make-bytevector 3 255)
          (lambda arguments 1) (eof-object) (if #f #f) (make-sample 1) (record-type-descriptor sample)
          (record-constructor-descriptor sample) (make-error) (condition) (binary-input) (textual-input)
          (binary-output) (textual-output) (closed (textual-input)) (closed (binary-output)) (utf-8-codec)
          (native-transcoder) (make-eq-hashtable) (hashtable-copy (make-eqv-hashtable)) (make-enumeration '(a))
          #'name (delay 1) standard))

(define (exact-integer? object) (and (integer? object) (exact? object)))
(define (index? object) (and (exact-integer? object) (>= object 0)))
(define (list-of item?) (lambda (object) (and (list? object) (for-all item? object))))
(define (one-of . allowed) (lambda (object) (memv object allowed)))
(define (maybe type?) (lambda (object) (or (not object) (type? object))))
(define (both one? other?) (lambda (object) (and (one? object) (other? object))))
;; For the types that have no predicate.
(define (accepted-by procedure) (lambda (object) (guard (c [#t #f]) (procedure object) #t)))
(define (tree depth) (if (zero? depth) '() (cons (tree (- depth 1)) (tree (- depth 1)))))

(define-syntax types
  (syntax-rules ()
    [(_ [name member? example] ...) (list (list 'name member? (lambda () example)) ...)]))

(define all-types
  (types [any (lambda (object) #t) 1] [boolean boolean? #t] [symbol symbol? 'a] [char char? #\a]
         [number number? 2] [real real? 2] [integer integer? 2] [exact-integer exact-integer? 2] [index index? 0]
         [size (both index? positive?) 2] [fill (both exact-integer? (lambda (n) (<= -128 n 255))) 0]
         [fixnum fixnum? 2] [flonum flonum? 2.0] [radix (one-of 2 8 10 16) 2]
         [pair pair? (tree 5)] [list list? (list 1 2)] [pairs (list-of pair?) '((1))] [chars (list-of char?) '()]
         [symbols (list-of symbol?) '(a)] [octets (list-of index?) '(1)] [exact-integers (list-of exact-integer?) '(1)]
         [string string? (string #\a #\b)] [vector vector? (vector 1 2)] [bytevector bytevector? (make-bytevector 16 0)]
         [procedure procedure? (lambda arguments #f)] [endianness (one-of 'big 'little) 'big]
         [record record? (make-sample 1)] [record-type record-type-descriptor? (record-type-descriptor sample)]
         [descriptor (accepted-by record-constructor) (record-constructor-descriptor sample)]
         [maybe-symbol (maybe symbol?) #f] [maybe-procedure (maybe procedure?) #f]
         [maybe-record-type (maybe record-type-descriptor?) #f] [maybe-descriptor not #f]
         [condition condition?
                    (condition (make-message-condition "") (make-irritants-condition '()) (make-who-condition 'who)
                               (make-syntax-violation 1 2) (make-i/o-invalid-position-error 1)
                               (make-i/o-filename-error "") (make-i/o-encoding-error #f #\a))]
         [codec (one-of (utf-8-codec)) (latin-1-codec)] [transcoder (accepted-by transcoder-codec) (native-transcoder)]
         [maybe-transcoder (maybe (accepted-by transcoder-codec)) #f] [eol-style (one-of 'lf) 'lf]
         [handling-mode (one-of 'raise) 'raise] [buffer-mode buffer-mode? 'block]
         [port port? (binary-input)] [input-port input-port? (textual-input)] [output-port output-port? (textual-output)]
         [binary-port (both port? binary-port?) (binary-input)]
         [binary-input (both input-port? binary-port?) (binary-input)]
         [textual-input (both input-port? textual-port?) (textual-input)]
         [binary-output (both output-port? binary-port?) (binary-output)]
         [textual-output (both output-port? textual-port?) (textual-output)]
         [old-file string? (old-file)] [new-file string? (new-file)]
         [hashtable hashtable? (make-eqv-hashtable)] [enum-set (accepted-by enum-set->list) (file-options)]
         [identifier identifier? #'a] [promise (accepted-by force) (delay 1)] [environment (one-of standard) standard]))

(define (type-of parameter) (cdr (assq (if (pair? parameter) (car parameter) parameter) all-types)))
(define (example parameter) (if (pair? parameter) (eval (cadr parameter) standard) ((cadr (type-of parameter)))))

(define (outcome procedure arguments)
  (guard (c [(assertion-violation? c) 'refused] [(serious-condition? c) 'failed])
    (call-with-values (lambda () (apply procedure arguments))
      (lambda results (for-each close-port (filter port? results))))
    'returned))

;; The calls that went wrong.
(define (sweep name parameters)
  (define procedure (eval name standard))
  (define faults (if (eq? (outcome procedure (map example parameters)) 'returned) '() '(valid-call)))
  (do ([before '() (cons (car rest) before)] [rest parameters (cdr rest)]) [(null? rest) faults]
    (for-each (lambda (maker)
                (let* ([value ((cdr maker))]
                       [allowed? ((car (type-of (car rest))) value)]
                       [arguments (append (map example (reverse before)) (list value) (map example (cdr rest)))])
                  (unless (or (eq? (outcome procedure arguments) 'refused) allowed?)
                    (set! faults (cons (list (length before) (car maker)) faults)))))
              values-of-every-kind)))

(for-each (lambda (signature)
            (for-each (lambda (name) (check (cons name (sweep name (cdr signature))) (list name))) (car signature)))
          signatures)

(report)
