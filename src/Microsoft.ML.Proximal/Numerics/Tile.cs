using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>What a matrix product needs of a vector of <typeparamref name="T"/>, which is float or double.</summary>
internal unsafe interface ITile<T, TVector>
    where T : unmanaged
    where TVector : struct
{
    static abstract int Count { get; }

    static abstract TVector Load(T* source);

    static abstract TVector Broadcast(T value);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector addend);

    /// <summary>Adds to <see cref="Count"/> doubles.</summary>
    static abstract void AddTo(TVector value, double* destination);
}

internal readonly unsafe struct Tile512<T> : ITile<T, Vector512<T>>
    where T : unmanaged
{
    public static int Count => Vector512<T>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Load(T* source) => Vector512.Load(source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Broadcast(T value) => Vector512.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> MultiplyAdd(Vector512<T> left, Vector512<T> right, Vector512<T> addend) => typeof(T) == typeof(float)
        ? Vector512.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
        : Vector512.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTo(Vector512<T> value, double* destination)
    {
        (Vector512.Load(destination) + (typeof(T) == typeof(float) ? Vector512.WidenLower(value.AsSingle()) : value.AsDouble())).Store(destination);
        if (typeof(T) == typeof(float))
        {
            (Vector512.Load(destination + 8) + Vector512.WidenUpper(value.AsSingle())).Store(destination + 8);
        }
    }
}

internal readonly unsafe struct Tile256<T> : ITile<T, Vector256<T>>
    where T : unmanaged
{
    public static int Count => Vector256<T>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Load(T* source) => Vector256.Load(source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Broadcast(T value) => Vector256.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> MultiplyAdd(Vector256<T> left, Vector256<T> right, Vector256<T> addend) => typeof(T) == typeof(float)
        ? Vector256.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
        : Vector256.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTo(Vector256<T> value, double* destination)
    {
        (Vector256.Load(destination) + (typeof(T) == typeof(float) ? Vector256.WidenLower(value.AsSingle()) : value.AsDouble())).Store(destination);
        if (typeof(T) == typeof(float))
        {
            (Vector256.Load(destination + 4) + Vector256.WidenUpper(value.AsSingle())).Store(destination + 4);
        }
    }
}

internal readonly unsafe struct Tile128<T> : ITile<T, Vector128<T>>
    where T : unmanaged
{
    public static int Count => Vector128<T>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Load(T* source) => Vector128.Load(source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Broadcast(T value) => Vector128.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> MultiplyAdd(Vector128<T> left, Vector128<T> right, Vector128<T> addend) => typeof(T) == typeof(float)
        ? Vector128.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
        : Vector128.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTo(Vector128<T> value, double* destination)
    {
        (Vector128.Load(destination) + (typeof(T) == typeof(float) ? Vector128.WidenLower(value.AsSingle()) : value.AsDouble())).Store(destination);
        if (typeof(T) == typeof(float))
        {
            (Vector128.Load(destination + 2) + Vector128.WidenUpper(value.AsSingle())).Store(destination + 2);
        }
    }
}
