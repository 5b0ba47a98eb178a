;; Reading numbers from text, by the grammar in section 4.2 of the report.
;;
;; Each procedure takes the part of TEXT from START to END, and returns #f unless all of it has
;; the form that the procedure reads. EXACTNESS is `exact`, `inexact`, or #f with no prefix.
(library (scm numbers parse)
  (export string->number parse-number)
  (import
    (scm intrinsics) (scm syntax derived) (scm layout)
    (scm numbers predicates) (scm numbers bignum) (scm numbers rational) (scm numbers flonum)
    (scm numbers conversion) (scm numbers shortest)
    (only (scm numbers generic) rectangular)
    (only (scm numbers arithmetic) exact)
    (only (scm numbers complex) make-polar)
    (only (scm numbers print) check-radix bits-per-digit))

  ;; An exact number is not read if its exponent is beyond this: a few characters could otherwise
  ;; ask for hours of work, and `string->number` may not raise an exception.
  (define greatest-exact-exponent 1000000)

  (define string->number
    (case-lambda
      [(text) (string->number text 10)]
      [(text radix)
       (unless (string? text) (wrong-type 'string->number text 'string))
       (parse-number text 0 (%string-length text) (check-radix 'string->number radix))]))

  ;; The arguments are trusted.
  (define (parse-number text start end radix)
    (or (and (eq? radix 10) (parse-short-decimal text start end))
        (parse-prefixed text start end radix)))

  ;;; Characters

  ;; The character at INDEX, in lower case if it is an ASCII letter; a space past the end.
  (define (peek text index end)
    (if (%fx<? index end)
        (let ([c (%string-ref text index)])
          (if (%char<=? #\A c #\Z) (%integer->char (%fx+ (%char->integer c) 32)) c))
        #\space))

  (define (distance c from) (%fx- (%char->integer c) (%char->integer from)))
  (define (sign? c) (or (%char=? c #\+) (%char=? c #\-)))

  ;; 16 for what is not a digit.
  (define (digit-value c)
    (cond
      [(%char<=? #\0 c #\9) (distance c #\0)]
      [(%char<=? #\a c #\f) (%fx+ (distance c #\a) 10)]
      [else 16]))

  (define (skip-digits text start end radix)
    (if (%fx<? (digit-value (peek text start end)) radix) (skip-digits text (%fx+ start 1) end radix) start))

  (define (skip-sign text start end)
    (if (sign? (peek text start end)) (%fx+ start 1) start))

  (define (with-sign text start magnitude)
    (and magnitude (if (%char=? (%string-ref text start) #\-) (- magnitude) magnitude)))

  (define (spells? word text start end)
    (and (%fx=? (%fx- end start) (%string-length word))
         (let next ([index start])
           (or (%fx=? index end)
               (and (%char=? (peek text index end) (%string-ref word (%fx- index start)))
                    (next (%fx+ index 1)))))))

  ;;; The usual case in one pass: a sign, and a fixnum's worth of digits with or without a point

  (define (parse-short-decimal text start end)
    (let ([first (skip-sign text start end)] [limit (%fx- (%fxdiv most-positive-fixnum 10) 1)])
      (let next ([index first] [digits 0] [point #f])
        (if (%fx=? index end)
            (if point
                (and (%fx>? (%fx- end first) 1)
                     (with-sign text start (decimal->flonum digits (%fx- point end) significand-bits)))
                (and (%fx>? end first) (with-sign text start digits)))
            (let ([c (%string-ref text index)] [after (%fx+ index 1)])
              (if (%char<=? #\0 c #\9)
                  (and (%fx<? digits limit) (next after (%fx+ (%fx* digits 10) (distance c #\0)) point))
                  (and (%char=? c #\.) (not point) (next after digits after))))))))

  ;;; The whole grammar

  (define (parse-prefixed text start end default-radix)
    (let next ([start start] [radix #f] [exactness #f])
      (define (with-radix new) (and (not radix) (next (%fx+ start 2) new exactness)))
      (define (with-exactness new) (and (not exactness) (next (%fx+ start 2) radix new)))
      (if (%char=? (peek text start end) #\#)
          (case (peek text (%fx+ start 1) end)
            [(#\b) (with-radix 2)]
            [(#\o) (with-radix 8)]
            [(#\d) (with-radix 10)]
            [(#\x) (with-radix 16)]
            [(#\e) (with-exactness 'exact)]
            [(#\i) (with-exactness 'inexact)]
            [else #f])
          (and (%fx<? start end) (parse-complex text start end (or radix default-radix) exactness)))))

  (define (parse-complex text start end radix exactness)
    (define (real start end) (parse-real text start end radix exactness))
    (define (last-index wanted?)
      (let search ([index (%fx- end 1)])
        (and (%fx>=? index start) (if (wanted? index) index (search (%fx- index 1))))))
    (define (starts-part? index)
      (and (sign? (%string-ref text index))
           (not (and (eq? radix 10) (%fx>? index start) (exponent-marker? (peek text (%fx- index 1) end))))))
    (define (imaginary start end)
      (if (%fx=? (%fx+ start 1) end)
          (with-sign text start (if (eq? exactness 'inexact) 1.0 1))
          (real start end)))
    (cond
      [(%char=? (peek text (%fx- end 1) end) #\i)
       (let* ([middle (last-index starts-part?)]
              [x (and middle (if (%fx=? middle start) 0 (real start middle)))]
              [y (and x (imaginary middle (%fx- end 1)))])
         (and y (rectangular x y)))]
      [(last-index (lambda (index) (%char=? (%string-ref text index) #\@)))
       => (lambda (middle)
            (let* ([size (real start middle)]
                   [angle (and size (real (%fx+ middle 1) end))]
                   [z (and angle (make-polar size angle))])
              (if (and z (eq? exactness 'exact)) (and (zero? (- z z)) (exact z)) z)))]
      [else (real start end)]))

  (define (exponent-marker? c)
    (case c [(#\e #\s #\f #\d #\l) #t] [else #f]))

  (define (parse-real text start end radix exactness)
    (let* ([first (skip-sign text start end)]
           [special? (and (%fx>? first start) (not (eq? exactness 'exact)))])
      (cond
        [(and special? (spells? "nan.0" text first end)) +nan.0]
        [(and special? (spells? "inf.0" text first end)) (with-sign text start +inf.0)]
        [else (with-sign text start (parse-unsigned text first end radix exactness))])))

  (define (parse-unsigned text start end radix exactness)
    (define (as-asked q) (if (eq? exactness 'inexact) (real->nearest-flonum q) q))
    (let ([stop (skip-digits text start end radix)])
      (cond
        [(%fx=? stop end) (and (%fx<? start end) (as-asked (digits->integer text start end radix)))]
        [(%char=? (%string-ref text stop) #\/)
         (let ([below (and (%fx<? start stop) (parse-digits text (%fx+ stop 1) end radix))])
           (and below
                (not (eq? below 0))
                (as-asked (make-ratio (digits->integer text start stop radix) below))))]
        [else (and (eq? radix 10) (parse-decimal text start stop end exactness))])))

  (define (parse-digits text start end radix)
    (and (%fx<? start end)
         (%fx=? (skip-digits text start end radix) end)
         (digits->integer text start end radix)))

  ;; The digits before any point end at WHOLE-END.
  (define (parse-decimal text start whole-end end exactness)
    (let* ([fraction (if (%char=? (peek text whole-end end) #\.) (%fx+ whole-end 1) whole-end)]
           [fraction-end (skip-digits text fraction end 10)]
           [places (%fx- fraction-end fraction)]
           [marked? (exponent-marker? (peek text fraction-end end))]
           [exponent-digits (if marked? (skip-sign text (%fx+ fraction-end 1) end) fraction-end)]
           [exponent-end (skip-digits text exponent-digits end 10)]
           [exponent (if marked?
                         (with-sign text (%fx+ fraction-end 1) (parse-digits text exponent-digits exponent-end 10))
                         0)]
           [width (and (%char=? (peek text exponent-end end) #\|) (parse-digits text (%fx+ exponent-end 1) end 10))])
      (and exponent
           (or width (%fx=? exponent-end end))
           (or (%fx<? start whole-end) (%fxpositive? places))
           (let ([digits (+ (append-zeros (digits->integer text start whole-end 10) places 10)
                            (digits->integer text fraction fraction-end 10))]
                 [power (- exponent places)]
                 [precision (if (and width (< 0 width significand-bits)) width significand-bits)])
             (cond
               [(not (eq? exactness 'exact)) (decimal->flonum digits power precision)]
               [(eq? digits 0) 0]
               [(not (<= (- greatest-exact-exponent) exponent greatest-exact-exponent)) #f]
               [(negative? power) (make-ratio digits (append-zeros 1 (- power) 10))]
               [else (append-zeros digits power 10)])))))

  ;;; Values

  (define (append-zeros n count radix)
    (if (eq? radix 10)
        (* n (integer-expt 10 count))
        (shift-left 'string->number n (* count (bits-per-digit radix)))))

  ;; Halving a long run of digits gives the work to the fast multiplication.
  (define (digits->integer text start end radix)
    (let ([count (%fx- end start)])
      (if (%fx<=? count (%fxdiv (%fx- fixnum-bits 1) 2))
          (do ([index start (%fx+ index 1)] [n 0 (+ (* n radix) (digit-value (peek text index end)))])
              ((%fx=? index end) n))
          (let ([middle (%fx+ start (%fxdiv count 2))])
            (+ (append-zeros (digits->integer text start middle radix) (%fx- end middle) radix)
               (digits->integer text middle end radix))))))

  ;; The nearest flonum to DIGITS * 10^POWER. When both factors are flonums exactly, one
  ;; operation rounds correctly. A power that is surely out of range is never computed.
  (define (decimal->flonum digits power precision)
    (cond
      [(and (eq? precision significand-bits)
            (<= (- greatest-exact-power) power greatest-exact-power)
            (exactly-flonum? digits))
       (if (%fxnegative? power)
           (%fl/ (integer->flonum digits) (exact-power-of-ten (%fx- 0 power)))
           (%fl* (integer->flonum digits) (exact-power-of-ten power)))]
      [(eq? digits 0) 0.0]
      [(> power 308) +inf.0]
      [(< (+ (magnitude-length digits) (* power 3)) (- least-exponent 1)) 0.0]
      [(negative? power) (ratio->flonum digits (append-zeros 1 (- power) 10) precision)]
      [else (ratio->flonum (append-zeros digits power 10) 1 precision)])))
