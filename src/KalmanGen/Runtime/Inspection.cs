using System.ComponentModel;
using KalmanGen.Filtering;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Runtime;

/// <summary>What generated code calls to give a model's numbers as Math.NET matrices. These calls allocate.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Inspection
{
    /// <summary>The matrices of a linear step.</summary>
    public static DiscreteModel Discretize(Equations equations, double dt) => ModelMatrices.Discretize(equations, dt);

    /// <summary>The matrices of a step, linearised at a state.</summary>
    public static DiscreteModel Linearize(Equations equations, double[] state, double dt) => ModelMatrices.Linearize(equations, state, dt);

    /// <summary>A sensor's H at a state.</summary>
    public static Matrix<double> Jacobian(Equations equations, int sensor, double[] state) =>
        ModelMatrices.Jacobian(equations, sensor, state);

    /// <summary>The residual of the reading that a sensor holds, and its covariance.</summary>
    public static Innovation Innovation(Equations equations, int sensor, Belief belief) =>
        ModelMatrices.Innovation(equations, sensor, belief);
}
