//! The structures of the Basis, and the files that make the body of each.

macro_rules! files {
    ($($file:literal)+) => { concat!($(include_str!(concat!("../../basis/", $file, ".sml"))),+) };
}

/// Printed declarations that tell apart the structures that share these files.
macro_rules! printed {
    ($($line:expr),*; $($file:literal)+) => { concat!("(* Printed *)\n", $($line, "\n",)* files!($($file)+)) };
}

/// The private names by which shared files reach the sequences of one kind of element.
macro_rules! over {
    ($kind:literal $whole:literal, $text:expr) => {
        concat!(
            concat!("(* Private *)\nstructure Whole = ", $kind, $whole, "\n"),
            concat!("structure Vectors = ", $kind, "Vector\nstructure Parts = ", $kind, "VectorSlice\n"),
            $text,
        )
    };
}

macro_rules! vector {
    ($elem:literal) => {
        printed!(concat!("type elem = ", $elem); "shared/monomorphic-vector" "shared/vector-update" "shared/vectors" "shared/traversals")
    };
}

macro_rules! vector_slice {
    ($kind:literal) => {
        over!($kind "Vector", printed!(; "shared/monomorphic-vector-slice" "shared/slices" "shared/vector-slices" "shared/traversals"))
    };
}

macro_rules! array {
    ($kind:literal $elem:literal) => {
        over!($kind "Array", printed!(concat!("type elem = ", $elem); "shared/monomorphic-array" "shared/traversals" "shared/updates"))
    };
}

macro_rules! array_slice {
    ($kind:literal) => {
        over!($kind "Array", printed!(; "shared/monomorphic-array-slice" "shared/slices" "shared/traversals" "shared/updates"))
    };
}

macro_rules! array2 {
    ($kind:literal) => {
        over!($kind "Vector", printed!(; "shared/monomorphic-array2"))
    };
}

macro_rules! pack_word {
    ($bytes:literal $is_big:literal) => {
        printed!(concat!("val bytesPerElem = ", $bytes), concat!("val isBigEndian = ", $is_big); "shared/pack-word")
    };
}

/// The path of each structure, and its text. The first is the top level.
pub const FILES: &[(&str, &str)] = &[
    ("", files!("top" "signatures/data" "signatures/numbers" "signatures/sequences" "signatures/system")),
    ("Array", files!("array" "shared/traversals" "shared/updates")),
    ("Array2", files!("array2")),
    ("ArraySlice", files!("array-slice" "shared/slices" "shared/traversals" "shared/updates")),
    ("BinIO", files!("bin-io")),
    ("Bool", files!("bool")),
    ("BoolArray", array!("Bool" "bool")),
    ("BoolArray2", array2!("Bool")),
    ("BoolArraySlice", array_slice!("Bool")),
    ("BoolVector", vector!("bool")),
    ("BoolVectorSlice", vector_slice!("Bool")),
    ("Bounds", files!("bounds")),
    ("Byte", files!("byte")),
    ("Char", files!("char")),
    ("CharArray", array!("Char" "char")),
    ("CharArray2", array2!("Char")),
    ("CharArraySlice", array_slice!("Char")),
    ("CharVector", files!("char-vector" "shared/vector-update" "shared/vectors" "shared/traversals")),
    (
        "CharVectorSlice",
        over!("Char" "Vector", printed!(; "char-vector-slice" "shared/vector-slices" "shared/traversals")),
    ),
    ("CommandLine", files!("command-line")),
    ("Control", files!("control")),
    ("Control.Print", files!("control-print")),
    ("Date", files!("date")),
    ("General", files!("general")),
    ("Host", files!("host")),
    ("IEEEReal", files!("ieee-real")),
    ("IO", files!("io")),
    ("Int", files!("int")),
    ("Int32", files!("int32" "shared/operators")),
    ("Int32Array", array!("Int32" "Int32.int")),
    ("Int32ArraySlice", array_slice!("Int32")),
    ("Int32Vector", vector!("Int32.int")),
    ("Int32VectorSlice", vector_slice!("Int32")),
    ("IntArray", array!("Int" "int")),
    ("IntArray2", array2!("Int")),
    ("IntArraySlice", array_slice!("Int")),
    ("IntInf", files!("int-inf" "shared/operators")),
    ("IntVector", vector!("int")),
    ("IntVectorSlice", vector_slice!("Int")),
    ("List", files!("list")),
    ("ListPair", files!("list-pair")),
    ("MLton", files!("mlton")),
    ("MLton.Cont", files!("mlton-cont")),
    ("Math", files!("math")),
    ("Natural", files!("natural")),
    ("OS", files!("os")),
    ("OS.FileSys", files!("os-file-sys")),
    ("OS.Path", files!("os-path")),
    ("OS.Process", files!("os-process")),
    ("Option", files!("option")),
    ("PackRealBig", printed!("type real = real", "val isBigEndian = true"; "shared/pack-real")),
    ("PackRealLittle", printed!("type real = real", "val isBigEndian = false"; "shared/pack-real")),
    ("PackWord16Big", pack_word!(2 true)),
    ("PackWord16Little", pack_word!(2 false)),
    ("PackWord32Big", pack_word!(4 true)),
    ("PackWord32Little", pack_word!(4 false)),
    ("Primitive", files!("primitive")),
    ("Real", files!("real")),
    ("RealArray", array!("Real" "real")),
    ("RealArray2", array2!("Real")),
    ("RealArraySlice", array_slice!("Real")),
    ("RealVector", vector!("real")),
    ("RealVectorSlice", vector_slice!("Real")),
    ("SMLofNJ", files!("smlnj")),
    ("SMLofNJ.Cont", files!("smlnj-cont")),
    ("Scan", files!("scan")),
    ("String", files!("string")),
    ("StringCvt", files!("string-cvt")),
    ("Substring", files!("substring")),
    ("TextIO", files!("text-io")),
    ("TextIO.StreamIO", files!("text-stream-io")),
    ("Time", files!("time")),
    ("Timer", files!("timer")),
    ("Unsafe", files!("unsafe")),
    ("Unsafe.Object", files!("unsafe-object")),
    ("Vector", files!("vector" "shared/vectors" "shared/traversals")),
    ("VectorSlice", files!("vector-slice" "shared/slices" "shared/vector-slices" "shared/traversals")),
    ("Word", files!("word")),
    ("Word32", files!("word32" "shared/narrow-word" "shared/operators")),
    ("Word32Array", array!("Word32" "Word32.word")),
    ("Word32ArraySlice", array_slice!("Word32")),
    ("Word32Vector", vector!("Word32.word")),
    ("Word32VectorSlice", vector_slice!("Word32")),
    ("Word8", files!("word8" "shared/narrow-word" "shared/operators")),
    ("Word8Array", array!("Word8" "Word8.word")),
    ("Word8Array2", array2!("Word8")),
    ("Word8ArraySlice", array_slice!("Word8")),
    ("Word8Vector", vector!("Word8.word")),
    ("Word8VectorSlice", vector_slice!("Word8")),
    ("WordArray", array!("Word" "word")),
    ("WordArray2", array2!("Word")),
    ("WordArraySlice", array_slice!("Word")),
    ("WordVector", vector!("word")),
    ("WordVectorSlice", vector_slice!("Word")),
];

/// The structures that only the compiler's own SML sees.
pub const HIDDEN: &[&str] = &["Bounds", "Host", "Natural", "Primitive", "Scan"];

/// What Poly/ML or SML/NJ lacks, so that only output which carries its own copy can use it.
pub const OPTIONAL: &str = "
    BoolArray BoolArray2 BoolArraySlice BoolVector BoolVectorSlice CharArray2 Control.Print Control.polyEqWarn
    Int32Array Int32ArraySlice Int32Vector Int32VectorSlice Int64 Int64Array Int64Vector
    IntArray IntArray2 IntArraySlice IntVector IntVectorSlice PackReal64Big PackReal64Little PackRealBig PackRealLittle
    Real64 Real64Array Real64Array2 Real64ArraySlice Real64Vector Real64VectorSlice RealArray2
    Word32Array Word32ArraySlice Word32Vector Word32VectorSlice Word8Array2
    WordArray WordArray2 WordArraySlice WordVector WordVectorSlice";
