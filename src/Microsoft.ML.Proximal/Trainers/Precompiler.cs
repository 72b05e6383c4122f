using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Fitting;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>
/// Has a spare core compile the solver, hot methods first, from when a process creates its first trainer. Compiling
/// it takes several times as long as a whole fit of ten million values.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    private static int _started;

    public static void StartOnce()
    {
        if (RuntimeFeature.IsDynamicCodeCompiled && Interlocked.Exchange(ref _started, 1) == 0)
        {
            _ = Task.Run(Compile);
        }
    }

    private static void Compile()
    {
        var unoptimized = new List<MethodBase>();
        foreach (Type type in typeof(Precompiler).Assembly.GetTypes())
        {
            bool isFitting = type.Namespace == typeof(Fitter).Namespace || type == typeof(ProximalGradientIteration);
            if (type.ContainsGenericParameters || !(isFitting || type.Namespace == typeof(Regularizer).Namespace || type.Namespace == typeof(Vectors).Namespace))
            {
                continue;
            }

            foreach (MemberInfo member in type.GetMembers(Declared))
            {
                if (member is MethodBase { IsAbstract: false, ContainsGenericParameters: false } method)
                {
                    if (method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveOptimization))
                    {
                        RuntimeHelpers.PrepareMethod(method.MethodHandle);
                    }
                    else if (isFitting && method.MethodImplementationFlags == MethodImplAttributes.IL && (method.IsSpecialName || !method.IsDefined(typeof(CompilerGeneratedAttribute))))
                    {
                        unoptimized.Add(method);
                    }
                }
            }
        }

        unoptimized.ForEach(method => RuntimeHelpers.PrepareMethod(method.MethodHandle));
    }
}
