using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// The few operations on a vector of <typeparamref name="T"/> (float or double) that the kernels need, so that each is written
/// once for every width.
/// </summary>
internal unsafe interface ISimd<T, TVector>
    where T : unmanaged
    where TVector : struct
{
    static abstract int Count { get; }

    /// <summary>Loads <see cref="Count"/> values, widening floats if this is a vector of doubles.</summary>
    static abstract TVector Load<TSource>(TSource* source)
        where TSource : unmanaged;

    static abstract void Store(TVector value, T* destination);

    /// <summary>Adds to <see cref="Count"/> doubles.</summary>
    static abstract void AddTo(TVector value, double* destination);

    static abstract TVector Broadcast(T value);

    static abstract TVector Add(TVector left, TVector right);

    static abstract TVector Subtract(TVector left, TVector right);

    static abstract TVector Multiply(TVector left, TVector right);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector addend);

    static abstract T Sum(TVector value);
}

/// <summary>What kernels of any width share.</summary>
internal static unsafe class Simd
{
    public const int CacheLine = 64;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T From<T>(double value)
        where T : unmanaged => typeof(T) == typeof(float) ? (T)(object)(float)value : (T)(object)value;

    /// <summary>
    /// A float as a double. A cast compiles to an instruction that waits for its register's last value, which serializes a loop.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Widen(float value) => Vector128.WidenLower(Vector128.CreateScalar(value)).ToScalar();

    /// <summary>One over a feature's size, as a float that neither overflows nor underflows, or 1 if the size is 0.</summary>
    public static float InverseUnit(double size) => size > 0 ? (float)Math.Clamp(1 / size, 1e-36, 1e36) : 1;

    /// <summary>The first index that starts a cache line. Only speed depends on it, so the array is free to move.</summary>
    public static int AlignedStart<T>(T[] array)
        where T : unmanaged
    {
        fixed (T* first = array)
        {
            return (int)(-(nint)first & (CacheLine - 1)) / sizeof(T);
        }
    }

    /// <summary>Pooled zeros that start a cache line, for now.</summary>
    public static ArraySegment<float> RentAligned(int length)
    {
        float[] array = ArrayPool<float>.Shared.Rent(length + (CacheLine / sizeof(float)));
        var zeros = new ArraySegment<float>(array, AlignedStart(array), length);
        zeros.AsSpan().Clear();
        return zeros;
    }

    public static void Return(ArraySegment<float> rented) => ArrayPool<float>.Shared.Return(rented.Array!);

    /// <summary>Asks for a cache line ahead of its use. Any address is harmless.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }
}

internal readonly unsafe struct Simd512<T> : ISimd<T, Vector512<T>>
    where T : unmanaged
{
    public static int Count => Vector512<T>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Load<TSource>(TSource* source)
        where TSource : unmanaged =>
        typeof(TSource) == typeof(T)
            ? Vector512.Load((T*)source)
            : Vector512.WidenLower(Vector256.Load((float*)source).ToVector512Unsafe()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector512<T> value, T* destination) => value.Store(destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTo(Vector512<T> value, double* destination)
    {
        (Vector512.Load(destination) + (typeof(T) == typeof(float) ? Vector512.WidenLower(value.AsSingle()) : value.AsDouble()))
            .Store(destination);
        if (typeof(T) == typeof(float))
        {
            (Vector512.Load(destination + 8) + Vector512.WidenUpper(value.AsSingle())).Store(destination + 8);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Broadcast(T value) => Vector512.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Add(Vector512<T> left, Vector512<T> right) => left + right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Subtract(Vector512<T> left, Vector512<T> right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Multiply(Vector512<T> left, Vector512<T> right) => left * right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> MultiplyAdd(Vector512<T> left, Vector512<T> right, Vector512<T> addend) => typeof(T) == typeof(float)
        ? Vector512.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
        : Vector512.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector512<T> value) => Vector512.Sum(value);
}

internal readonly unsafe struct Simd256<T> : ISimd<T, Vector256<T>>
    where T : unmanaged
{
    public static int Count => Vector256<T>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Load<TSource>(TSource* source)
        where TSource : unmanaged =>
        typeof(TSource) == typeof(T)
            ? Vector256.Load((T*)source)
            : Vector256.WidenLower(Vector128.Load((float*)source).ToVector256Unsafe()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector256<T> value, T* destination) => value.Store(destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTo(Vector256<T> value, double* destination)
    {
        (Vector256.Load(destination) + (typeof(T) == typeof(float) ? Vector256.WidenLower(value.AsSingle()) : value.AsDouble()))
            .Store(destination);
        if (typeof(T) == typeof(float))
        {
            (Vector256.Load(destination + 4) + Vector256.WidenUpper(value.AsSingle())).Store(destination + 4);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Broadcast(T value) => Vector256.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Add(Vector256<T> left, Vector256<T> right) => left + right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Subtract(Vector256<T> left, Vector256<T> right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Multiply(Vector256<T> left, Vector256<T> right) => left * right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> MultiplyAdd(Vector256<T> left, Vector256<T> right, Vector256<T> addend) => typeof(T) == typeof(float)
        ? Vector256.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
        : Vector256.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector256<T> value) => Vector256.Sum(value);
}

internal readonly unsafe struct Simd128<T> : ISimd<T, Vector128<T>>
    where T : unmanaged
{
    public static int Count => Vector128<T>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Load<TSource>(TSource* source)
        where TSource : unmanaged =>
        typeof(TSource) == typeof(T) ? Vector128.Load((T*)source)
        : Vector128.WidenLower(Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<double>(source)).AsSingle()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector128<T> value, T* destination) => value.Store(destination);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTo(Vector128<T> value, double* destination)
    {
        (Vector128.Load(destination) + (typeof(T) == typeof(float) ? Vector128.WidenLower(value.AsSingle()) : value.AsDouble()))
            .Store(destination);
        if (typeof(T) == typeof(float))
        {
            (Vector128.Load(destination + 2) + Vector128.WidenUpper(value.AsSingle())).Store(destination + 2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Broadcast(T value) => Vector128.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Add(Vector128<T> left, Vector128<T> right) => left + right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Subtract(Vector128<T> left, Vector128<T> right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Multiply(Vector128<T> left, Vector128<T> right) => left * right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> MultiplyAdd(Vector128<T> left, Vector128<T> right, Vector128<T> addend) => typeof(T) == typeof(float)
        ? Vector128.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
        : Vector128.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector128<T> value) => Vector128.Sum(value);
}
